/**
 * Parses the stack dump of clang and other programs that are built on LLVM. It has one form if llvm-symbolizer could be
 * run, and another if not:
 *
 *     #1 0x000055d0c2a1b1c9 parse(int) (/opt/app+0x11c9)
 *
 *     Stack dump without symbol names (…):
 *     1  libx.so  0x00007f3a1c2011c9 parse(int) + 28
 *
 * Both have return addresses. The first form is a sanitizer's, except that the address is padded to 16 digits, the name
 * has no `in` before it, and there is no build-id. In the second form, a frame without a name is a bare address.
 */
import { type LogFormat, parseHex } from './frame';
import { sanitizerFormat } from './sanitizer';

/** On a 32-bit system the address has 8 digits, as a sanitizer's does, and only a name tells the two apart. */
const WITH_OFFSET = /#\d{1,6} 0x(?:00[0-9a-f]{14} (?!in )|[0-9a-f]{8} (?!in |[ (]))/;
const HEADING = 'Stack dump without symbol names';
const WITH_NAME = /(?:^| )\d{1,6} {1,4}([^ ]{1,256}) {1,256}0x([0-9a-f]{8,16}) (?=[^ ])/;
const DISTANCE = / \+ (\d{1,9})$/;

export function llvmFormat(): LogFormat {
  /** The second form counts only after its heading, since macOS prints its frames in the same way. */
  let hasHeading = false;

  return (line) => {
    if (WITH_OFFSET.test(line))
      return sanitizerFormat(line)?.map((frame) => ({ ...frame, isReturnAddress: !frame.module?.buildId }));
    hasHeading ||= line.includes(HEADING);
    const [head, tail] = hasHeading ? [WITH_NAME.exec(line), DISTANCE.exec(line)] : [];
    if (!head || !tail) return undefined;
    const [text, name = '', pc = ''] = head;
    const base = { symbol: line.slice(head.index + text.length, tail.index) };
    return [{ module: { paths: [name] }, base, offset: BigInt(tail[1] ?? 0), isReturnAddress: true, pc: parseHex(pc) }];
  };
}
