/**
 * The `symbolize` operation. It reads addresses or crash logs, finds the files of each build that they mention
 * (`symbolizers.ts`), and has `symbolize/` look up the frames. A log may be an endless pipe, so results go to a
 * listener as soon as they are known. The library function collects them.
 */
import { checkAborted, toDbgtoolError, usageError } from '../../base/errors';
import { printable } from '../../base/names';
import { remap } from '../../base/prefix-map';
import { hex } from '../../base/quantities';
import { Run } from '../../run/run';
import { demangle } from '../../symbolize/demangle';
import { annotateLog } from '../../symbolize/logs/annotate';
import { CodeAddresses } from '../../symbolize/logs/code-address';
import type { LoggedFrame } from '../../symbolize/logs/frame';
import { type CodeFrame, mangledNameOf, type Symbolizer } from '../../symbolize/symbolizer';
import { UNKNOWN_FRAME } from '../../symbolize/unit-frames';
import { type Symbolizers, withSymbolizers } from './symbolizers';
import { readChunks, readPieces, STANDARD_INPUT } from './input';
import type { SourceFrame, SymbolizedAddress, SymbolizeOptions, SymbolizeResult } from './types';

/** Receives each result as soon as it is known, so that nothing has to be kept in memory. */
export interface SymbolizeListener {
  answer(answer: SymbolizedAddress): void;
  warn(file: string | null, warning: string): void;
  /** Receives the text of the logs, with the lines that were added. The bytes are valid only during the call. */
  text?(bytes: Buffer): void;
}

/**
 * Finds the function, file and line of addresses, or of the frames in crash logs. An unknown address is not an error.
 */
export async function symbolize(options: SymbolizeOptions): Promise<SymbolizeResult> {
  const addresses: SymbolizedAddress[] = [];
  const warnings: string[] = [];
  const result = { addresses, warnings };
  await symbolizeTo(
    options,
    {
      answer: (answer) => addresses.push(answer),
      warn: (file, warning) => warnings.push(file === null ? warning : `${file}: ${warning}`),
    },
    result,
  );
  return result;
}

/** `partial` is what a `BatchError` carries if some log cannot be read. */
export async function symbolizeTo(
  options: SymbolizeOptions,
  listener: SymbolizeListener,
  partial?: unknown,
): Promise<void> {
  const { target, inputs = [] } = options;
  if (inputs.length === 0) throw usageError(`symbolize needs ${target === undefined ? 'logs' : 'addresses'} as inputs`);
  const warn = (file: string | null, warning: string): void => listener.warn(file, warning);
  await Run.start(options, target ?? null, (run) =>
    withSymbolizers(run, options, { warn, miss: warn }, async (symbolizers) => {
      if (target !== undefined) await symbolizeAddresses(await symbolizers.ofOperand(target), options, listener);
      for (const log of target === undefined ? inputs : []) {
        checkAborted(options.signal, log);
        await symbolizeLog(symbolizers, log, options, listener).catch((error: unknown) =>
          run.fail(toDbgtoolError(error, log)),
        );
      }
      return partial;
    }),
  );
}

async function symbolizeAddresses(
  build: Symbolizer | undefined,
  options: SymbolizeOptions,
  listener: SymbolizeListener,
): Promise<void> {
  for await (const words of batchesOf(options)) {
    checkAborted(options.signal, null);
    const addresses = words.filter((word) => word !== '').map(parseAddress);
    const answers = await build?.framesOfEach(addresses);
    addresses.forEach((address, index) =>
      listener.answer({ address: hex(address), frames: toSourceFrames(answers?.[index], options) }),
    );
  }
}

async function* batchesOf({ inputs = [], signal }: SymbolizeOptions): AsyncGenerator<readonly string[]> {
  let start = 0;
  for (let end; (end = inputs.indexOf(STANDARD_INPUT, start)) >= 0; start = end + 1) {
    yield inputs.slice(start, end);
    yield* readPieces(/\s+/, signal);
  }
  yield inputs.slice(start);
}

function parseAddress(word: string): bigint {
  const digits = /^(?:0x)?0*([0-9a-f]{1,16})$/i.exec(word.slice(0, 64))?.[1];
  if (digits !== undefined && word.length <= 64) return BigInt(`0x${digits}`);
  throw usageError(`"${word.slice(0, 64)}" is not an address in hex; to read a log, leave out -e`);
}

function symbolizeLog(
  symbolizers: Symbolizers,
  log: string,
  options: SymbolizeOptions,
  listener: SymbolizeListener,
): Promise<void> {
  const addresses = new CodeAddresses();
  const describe = async (frame: LoggedFrame, line: number): Promise<string[]> => {
    const { module, base, offset } = frame;
    const build = module && (await symbolizers.ofModule(module));
    const address = addresses.next(frame, build);
    if (build && address === undefined && typeof base === 'object')
      listener.warn(
        build.file.source.name,
        `it has no ${base.symbol}+${hex(offset)} at the logged address, so it may be another build`,
      );
    const frames = toSourceFrames(address === undefined ? undefined : await build?.framesAt(address), options);
    listener.answer({
      address: address === undefined ? null : hex(address),
      frames,
      logged: { log, line, module: module?.paths[0] ?? null, buildId: module?.buildId ?? null },
    });
    return frames.some((frame) => frame.function !== null || frame.file !== null) ? describeFrames(frames) : [];
  };
  return annotateLog(readChunks(log, options.signal), { describe, write: (bytes) => listener.text?.(bytes) });
}

function toSourceFrames(frames: readonly CodeFrame[] | undefined, options: SymbolizeOptions): SourceFrame[] {
  return (frames ?? [UNKNOWN_FRAME]).map((frame) => {
    const name = mangledNameOf(frame);
    return {
      function: name ? (options.demangle === false ? name : demangle(name)) : null,
      file: frame.file === undefined ? null : remap(frame.file, options.prefixMap),
      line: frame.line || null,
      column: (frame.line && frame.column) || null,
    };
  });
}

/** Returns a line for each frame, escaped for a terminal, such as `inner at /src/crash.c:3:3 (inlined)`. */
export function describeFrames(frames: readonly SourceFrame[]): string[] {
  return frames.map(({ function: name, file, line, column }, index) => {
    const place = file === null ? '' : ` at ${[file, line, column].filter((part) => part !== null).join(':')}`;
    return printable(`${name ?? '??'}${place}${index < frames.length - 1 ? ' (inlined)' : ''}`);
  });
}
