/**
 * Finds frames in logs that give only addresses in the running process, and so need `--module`:
 *
 *     PC: @     0x55d0c2a1b1c9  (unknown)         abseil and glog; the lines below it have no `PC:`
 *      1# 0x000055D0C2A1B1C9 in ./app             Boost.Stacktrace
 *        9:     0x55d0c2a1b1c9 - <unknown>        Rust
 *
 * All of these print return addresses, except for the instruction that a signal interrupted.
 */
import { type LogFormat, type LoggedFrame, parseHex } from './frame';

/** Returns the module whose code holds an address of the process, and the address as linked. */
export type ModuleLocator = (pc: bigint) => Pick<LoggedFrame, 'module' | 'offset'> | undefined;

/** Without `0x`, it takes eight digits to tell an address from other numbers. What follows a `+` is an offset. */
const ADDRESS = /(?<![\w+])(?:0x|(?=[0-9a-f]{8}))([0-9a-f]{1,16})(?!\w)/gi;
const PROGRAM_COUNTER_LABEL = /\b(?:pc|[er]?ip)[ :=@]+$/i;
const LABEL_LENGTH = 32;

export function bareAddressFormat(locate: ModuleLocator): LogFormat {
  /** A report that names the program counter often repeats it as the first frame. */
  let interrupted: bigint | undefined;

  return (line) => {
    const frames = new Map<bigint, LoggedFrame>();
    for (const { 1: digits = '', index } of line.matchAll(ADDRESS)) {
      const pc = parseHex(digits);
      if (PROGRAM_COUNTER_LABEL.test(line.slice(Math.max(0, index - LABEL_LENGTH), index))) interrupted = pc;
      const isReturnAddress = pc !== interrupted;
      // A call that never returns can be the last instruction of a module.
      const place = locate(pc) ?? (isReturnAddress ? oneFurther(locate(pc - 1n)) : undefined);
      if (place) frames.set(pc, { ...place, base: 'linked', isReturnAddress, mayBeExact: true, pc });
    }
    return frames.size > 0 ? [...frames.values()] : undefined;
  };
}

function oneFurther(place: ReturnType<ModuleLocator>): ReturnType<ModuleLocator> {
  return place && { ...place, offset: place.offset + 1n };
}

const FRAME_SHAPES = new RegExp(
  [
    // An address follows a frame number, and perhaps a module: `#1 0x…`, `1# 0x…`, `9: 0x…`, `3 app 0x…`.
    /#\d{1,6}:? {1,8}(?:pc )?(?:0x[0-9a-f]{4}|[0-9a-f]{8})/,
    /(?:^| )\d{1,4}[#:] {1,16}0x[0-9a-f]{4}/,
    /^ {0,8}\d{1,4} {1,8}[^ ]{1,256} {1,64}0x[0-9a-f]{8}/,
    // An address follows a marker: `@ 0x…`, valgrind's `by 0x…:`, or `, at 0x…`.
    /@ {1,20}0x[0-9a-f]{4}|(?:at|by) 0x[0-9a-f]{4,16}: |", at 0x/,
    // An address is in brackets: `(main+0x1c) [0x…]`, or an old kernel's `[<…>]`.
    /(?:^ {0,8}|\) ?)\[0x[0-9a-f]{4,16}\]|\[<[0-9a-f]{8,16}>\]/,
    // An offset follows a name: `libx.so+0x11c9`, `app + 0x11c9`.
    /\w ?\+ ?0x[0-9a-f]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);
/** These lines need nothing: a frame with its source line, a sanitizer's summary, and the JVM's notes on registers. */
const NEEDS_NO_NAME = /\.[a-z+]{1,4}:\d|SUMMARY: |\+0x[0-9a-f]{1,16} in \/|^[Jj] /i;

/** Tells whether a line that no format took is probably a frame all the same. */
export function looksLikeFrame(line: string): boolean {
  // The first test is only for speed.
  return /0x|#|\[</i.test(line) && FRAME_SHAPES.test(line) && !NEEDS_NO_NAME.test(line);
}
