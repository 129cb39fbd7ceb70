/** Starts any of the executables. It reads the arguments, handles signals, and sets the exit code. */
import { readFileSync } from 'node:fs';
import { decodeName } from '../base/names';
import { beforeFirstTemporary, removeTemporaries, stoppedWork } from '../fs/temporary';
import { coreCount } from '../io/parallel';
import { beforeManyFiles } from '../run/many-files';

export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** How long a signal waits for an upload to be aborted, or a lock in a bucket to be released. */
const MAX_UNWIND_MS = 5000;

/** Node replaces the bytes of an argument that are not UTF-8. Linux still has the originals. */
function readArguments(): string[] {
  const args = process.argv.slice(2);
  if (!args.some((word) => word.includes('\ufffd'))) return args;
  try {
    return decodeName(readFileSync('/proc/self/cmdline'))
      .split('\0')
      .slice(-args.length - 1, -1);
  } catch {
    return args;
  }
}

function cleanUpOnSignals(): void {
  for (const signal of ENDING_SIGNALS) {
    process.once(signal, () => {
      const end = (): void => {
        removeTemporaries();
        // Dying of the signal, and not with a code, tells a calling shell or make to stop too.
        process.kill(process.pid, signal);
      };
      removeTemporaries();
      if (stoppedWork().length === 0) return end();
      setTimeout(end, MAX_UNWIND_MS);
      void Promise.allSettled(stoppedWork()).then(end);
    });
  }
}

/**
 * Up to Node 20, V8 optimizes any function that has run for a moment. Over many small files that is hundreds of them,
 * and compiling takes a third of the CPU time. A loop that is really hot still gets there within milliseconds.
 */
async function optimizeLater(): Promise<void> {
  if (parseInt(process.versions.node) <= 20) (await import('node:v8')).setFlagsFromString('--interrupt-budget=1500000');
}

/** `main` reports its own failures, and resolves with the exit code. */
export function runProgram(main: (args: readonly string[]) => Promise<number>): void {
  // Codecs and writes share libuv's pool, which is sized when it is first used.
  process.env.UV_THREADPOOL_SIZE ??= String(Math.min(coreCount() + 3, 128));
  // Until there is something to clean up, a signal can have its usual, immediate effect.
  beforeFirstTemporary(cleanUpOnSignals);
  beforeManyFiles(optimizeLater);
  void main(readArguments()).then((code) => process.exit(code));
}
