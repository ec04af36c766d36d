// The ceiling: Node sending one page's bytes from memory, with no gate and no framework.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const body = readFileSync(process.argv[2] ?? '');
const headers = { 'content-type': 'text/html', 'content-encoding': 'gzip', 'content-length': body.length };
createServer((_, response) => response.writeHead(200, headers).end(body)).listen(
  Number(process.env['PORT']),
  '127.0.0.1',
);
