// Loaded into the built server ahead of its own code, so that tests can move its clock and give it host names.
import dns from 'node:dns';

let offsetMs = 0;
const RealDate = Date;
const realPerformanceNow = performance.now.bind(performance);
globalThis.Date = class extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [RealDate.now() + offsetMs]));
  }
  static now() {
    return RealDate.now() + offsetMs;
  }
  static [Symbol.hasInstance](value) {
    return value instanceof RealDate;
  }
};
performance.now = () => realPerformanceNow() + offsetMs;

process.on('message', ({ seconds = 0 }) => {
  offsetMs += seconds * 1000;
  globalThis.gc();
  setTimeout(() => {
    globalThis.gc();
    process.send(process.memoryUsage());
  }, 5);
});
process.on('disconnect', () => process.exit(1));

const realLookup = dns.lookup;
// Every name is this machine.
dns.lookup = (hostname, ...rest) =>
  realLookup(/^localhost$|^[\d.]+$|:/.test(hostname) ? hostname : '127.0.0.1', ...rest);
