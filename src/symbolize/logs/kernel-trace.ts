/**
 * Parses the places in Linux's own code that an oops, a warning or a call trace gives:
 *
 *     CPU: 0 PID: 7 Comm: app Not tainted 6.1.0 #1 3f2a9c0d…
 *     RIP: 0010:parse+0x1c/0x40 [module]
 *      serve+0x2b/0x90 [module 5be1a07c…]
 *
 * A place is a function, an offset and the function's size (`sprint_symbol` in kernel/kallsyms.c). Without a module it
 * is in `vmlinux`. The build-ids are there only with CONFIG_STACKTRACE_BUILD_ID. A call trace has return addresses.
 */
import { detached, type LogFormat, type LoggedFrame, parseHex } from './frame';

const PLACE = /(?<![\w.$])([\w.$]+)\+0x([0-9a-f]{1,8})\/0x([0-9a-f]{1,8})(?: \[([\w-]{1,64})(?: ([0-9a-f]{40}))?\])?/g;
/** Each architecture has its own label for the instruction that failed. AArch64 marks an interrupted one with `(P)`. */
const EXACT = /\b(?:[REN]?IP|e?pc|ERA|PSW) ?[: ]|\b(?:PC|EIP) is at |WARNING: | \(P\)$/;
const KERNEL_ID = / ([0-9a-f]{40})$/;

export function kernelTraceFormat(): LogFormat {
  let kernelId: string | undefined;
  /** Some architectures repeat the instruction that failed as the first line of the call trace. */
  let failed: string | undefined;

  return (line) => {
    if (line.includes(' Comm: ')) {
      const id = KERNEL_ID.exec(line)?.[1];
      kernelId = id && detached(id);
    }
    if (!line.includes('/0x')) return undefined;
    const isExact = EXACT.test(line);
    const frames = Array.from(
      line.matchAll(PLACE),
      ([, symbol = '', offset = '', size = '', name, id]): LoggedFrame => {
        const place = `${symbol}+${offset}`;
        if (isExact) failed = detached(place);
        return {
          module: name ? { paths: [`${name}.ko`], buildId: id } : { paths: ['vmlinux'], buildId: kernelId },
          base: { symbol, size: parseInt(size, 16) },
          offset: parseHex(offset),
          // The start of a function is a pointer to it, such as a timer's callback.
          isReturnAddress: place !== failed && parseHex(offset) > 0n,
        };
      },
    );
    return frames.length > 0 ? frames : undefined;
  };
}
