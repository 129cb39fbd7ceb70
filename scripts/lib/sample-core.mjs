// Makes up a core of testdata/sample, so that the build can rehearse `backtrace` on a machine that has no debugger.

const [BASE, STACK, PAGE] = [0x400000, 0x7000, 0x1000];
/** The first instruction of `compute`, and an address in `_start`. */
const [CALLEE, CALLER] = [0x400144, 0x400150];

const words = (...values) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
const pair = (low, high) => (BigInt(high) << 32n) | BigInt(low);
const note = (type, bytes) =>
  Buffer.concat([words(pair(5, bytes.length), type).subarray(0, 12), Buffer.from('CORE\0\0\0\0'), bytes]);

export function sampleCore(sample) {
  const status = Buffer.alloc(336);
  status.writeUInt16LE(11, 12);
  words(CALLEE, 0, 0, STACK).copy(status, 112 + 16 * 8);
  const files = Buffer.concat([words(1, PAGE, BASE, BASE + PAGE, 0), Buffer.from('sample\0\0')]);
  const segments = [
    { type: 4, flags: 0, address: 0, bytes: Buffer.concat([note(1, status), note(0x46494c45, files)]) },
    { type: 1, flags: 6, address: STACK, bytes: words(CALLER, 0) },
    { type: 1, flags: 5, address: BASE, bytes: sample.subarray(0, PAGE) },
  ];

  // The core takes the sample's ELF header, with another type, these segments, and no sections.
  const header = Buffer.from(sample.subarray(0, 64)).fill(0, 40, 48).fill(0, 56);
  header.writeUInt16LE(4, 16);
  header.writeUInt16LE(segments.length, 56);
  let end = 64 + 56 * segments.length;
  const table = segments.map(({ type, flags, address, bytes: { length } }) =>
    words(pair(type, flags), (end += length) - length, address, 0, length, length, 4),
  );
  return Buffer.concat([header, ...table, ...segments.map(({ bytes }) => bytes)]);
}
