/** Adds names to crash logs, and says what it could not read in them. */
import { checkAborted, toDbgtoolError } from '../../base/errors';
import { count, formatSize, hex } from '../../base/quantities';
import type { Run } from '../../run/run';
import { annotateLog, MAX_LINE_LENGTH } from '../../symbolize/logs/annotate';
import { FrameLookup } from './frame-lookup';
import { GivenModules } from './given-modules';
import { nameOfInput, readChunks, STANDARD_INPUT } from './input';
import { describeFrames, toSourceFrames } from './source-frames';
import type { Symbolizers } from './symbolizers';
import type { SymbolizeListener, SymbolizeOptions } from './types';

export async function symbolizeLogs(
  run: Run,
  symbolizers: Symbolizers,
  options: SymbolizeOptions,
  listener: SymbolizeListener,
): Promise<void> {
  const given = await GivenModules.open(options.modules ?? [], symbolizers);

  const symbolizeLog = async (log: string): Promise<void> => {
    const name = nameOfInput(log);
    const lookup = new FrameLookup(name, symbolizers, given, (file, warning) => listener.warn(file, warning));
    const skipped = new Map<keyof typeof SKIPPED, { first: number; total: number }>();
    let hasFrames = false;
    await annotateLog(readChunks(log, options.signal), {
      locate: given.locate,
      write: (bytes) => listener.text?.(bytes),
      skip(line, why) {
        const { first = line, total = 0 } = skipped.get(why) ?? {};
        skipped.set(why, { first, total: total + 1 });
      },
      async describe(frame, line) {
        hasFrames = true;
        const found = await lookup.next(frame, line);
        const frames = toSourceFrames(found?.frames, options);
        const logged = { log, line, module: frame.module?.paths[0] ?? null, buildId: frame.module?.buildId ?? null };
        listener.answer({ address: found ? hex(found.address) : null, frames, logged });
        return frames.some((each) => each.function !== null || each.file !== null) ? describeFrames(frames) : [];
      },
    });
    for (const [why, { first, total }] of skipped)
      listener.warn(name, `skipped ${count(total, 'line')} ${SKIPPED[why](total, given)} (first at line ${first})`);
    // Standard input may be the output of a program that did not crash.
    if (!hasFrames && skipped.size === 0 && log !== STANDARD_INPUT)
      listener.warn(name, 'found no frames to name in it');
  };

  for (const log of options.inputs ?? []) {
    checkAborted(options.signal, log);
    await symbolizeLog(log).catch((error: unknown) => run.fail(toDbgtoolError(error, log)));
  }
}

const SKIPPED = {
  'too-long': () => `of more than ${formatSize(MAX_LINE_LENGTH)}`,
  'unknown-format': (total: number, given: GivenModules) =>
    `that ${total === 1 ? 'looks like a frame' : 'look like frames'}, ` +
    (given.locate
      ? 'in an unknown form or outside every --module'
      : 'in an unknown form; bare addresses need --module FILE@BASE'),
};
