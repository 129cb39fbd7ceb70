// Checks of the promises in docs/architecture.md that use none of dbgtool's own code.
import assert from 'node:assert/strict';
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { complaints, programHeaders, segments } from './readelf.mjs';

const CHUNK = 1 << 20;

export function readAt(path, offset, size) {
  const fd = openSync(path, 'r');
  const bytes = Buffer.alloc(size);
  const length = readSync(fd, bytes, 0, size, offset);
  closeSync(fd);
  return bytes.subarray(0, length);
}

function assertSameRange(a, b, start, end, what) {
  for (let at = start; at < end; at += CHUNK) {
    const size = Math.min(CHUNK, end - at);
    assert(readAt(a, at, size).equals(readAt(b, at, size)), `${what} differs near offset ${at}`);
  }
}

export function assertSameFile(a, b, what = b) {
  assert.equal(statSync(b).size, statSync(a).size, `${what} has another size`);
  assertSameRange(a, b, 0, statSync(a).size, what);
}

/**
 * Promise 1: the program headers and every byte in a segment are as they were, but for three fields of the ELF header.
 */
export function assertSameProgram(original, changed) {
  assert.deepEqual(programHeaders(changed), programHeaders(original), 'the program headers differ');
  const is64 = readAt(original, 4, 1)[0] === 2;
  const [size, tableField] = is64 ? [64, [40, 48]] : [52, [32, 36]];
  const [before, after] = [original, changed].map((path) =>
    readAt(path, 0, size)
      .fill(0, ...tableField)
      .fill(0, size - 4),
  );
  assert(before.equals(after), 'the ELF header differs');
  for (const { type, offset, size: fileSize } of segments(original)) {
    if (type !== 'NULL')
      assertSameRange(original, changed, Math.max(offset, size), offset + fileSize, `a ${type} segment`);
  }
}

export function assertNothingNew(original, changed, tolerated = /^$/) {
  const known = complaints(original);
  const fresh = complaints(changed).filter((line) => !known.includes(line) && !tolerated.test(line));
  assert.deepEqual(fresh, [], `readelf complains about ${changed}`);
}

/** readelf says this about every debug file of a dynamic program, objcopy's too: `.interp` has no bytes there. */
export const USUAL_FOR_DEBUG_FILES = /Unable to find program interpreter name/;
