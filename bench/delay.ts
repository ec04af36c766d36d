import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** Holds every byte for half of `roundTripMs` in each direction. It limits no bandwidth, and a new connection costs nothing. */
export async function delayTo(target: number, port: number, roundTripMs: number): Promise<() => void> {
  const later = (step: () => void): unknown => setTimeout(step, roundTripMs / 2);
  const pass = (from: Socket, to: Socket): unknown =>
    from
      .setNoDelay()
      .on('data', (chunk) => later(() => to.write(chunk)))
      .on('close', () => later(() => to.end()))
      .on('error', () => undefined);
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    pass(near, far);
    pass(far, near);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return () => void server.close();
}
