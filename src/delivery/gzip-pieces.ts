// Pieces that are compressed once and sent end to end as one gzip member. Brotli streams cannot be joined.
import zlib from 'node:zlib';

/** Deflate blocks that end on a flush, with the CRC-32 and the length of the text in them. */
export interface Piece {
  bytes: Uint8Array;
  crc: number;
  length: number;
}

const HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]);
const FLUSHED = { finishFlush: zlib.constants.Z_SYNC_FLUSH };

/** A piece with a `dictionary` may be sent only straight after that very text. */
export function toPiece(text: Uint8Array, dictionary?: Uint8Array): Piece {
  const deflated = zlib.deflateRawSync(text, { ...FLUSHED, level: 9, ...(dictionary && { dictionary }) });
  // zlib hands back a view of a larger buffer, all of which a cache would keep alive.
  return { bytes: new Uint8Array(deflated), crc: zlib.crc32(text), length: text.length };
}

export function textOf(pieces: readonly Piece[]): Buffer<ArrayBuffer> {
  return zlib.inflateRawSync(Buffer.concat(pieces.map(({ bytes }) => bytes)), FLUSHED);
}

/** The parts of one gzip member. */
export function toGzip(pieces: readonly Piece[]): Uint8Array[] {
  let [crc, length] = [0, 0];
  for (const piece of pieces) {
    crc = shiftCrc(crc, piece.length) ^ piece.crc;
    length += piece.length;
  }
  // An empty last block, then the checksum and the length.
  const end = Buffer.allocUnsafe(10);
  end.writeUInt16LE(3, 0);
  end.writeInt32LE(crc, 2);
  end.writeUInt32LE(length, 6);
  return [HEADER, ...pieces.map(({ bytes }) => bytes), end];
}

/** CRC-32 is linear: crc(a + b) is shiftCrc(crc(a), b.length) ^ crc(b). */
export function shiftCrc(crc: number, length: number): number {
  for (let bit = 0; length >> bit > 0 && crc !== 0; bit++)
    if ((length >> bit) & 1) crc = multiply(BYTE_SHIFTS[bit] ?? 0, crc);
  return crc;
}

/** Of two polynomials over GF(2), modulo CRC-32's, with the lowest power in the highest bit. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    product ^= b & (a >> 31);
    b = (b >>> 1) ^ (0xedb88320 & -(b & 1));
  }
  return product;
}

/** x to the power of 8, 16, 32 and so on: what 1, 2, 4… bytes do to a checksum. */
const BYTE_SHIFTS = [1 << 23];
for (let last = 1 << 23; BYTE_SHIFTS.length < 31;) BYTE_SHIFTS.push((last = multiply(last, last)));
