/**
 * `backtrace` goes from a core file to the stack of each thread. `coredump/` reads the core, `unwind/` follows the
 * stacks, and `symbolize/` names the frames. This directory joins them: process.ts shows the core to the unwinder,
 * module.ts finds the files of a module when a stack first enters it, and text.ts lays out the result for a person.
 */
import { hex } from '../../base/quantities';
import { openPlainElf } from '../../containers/compressed-file';
import { type DumpedProcess, readProcess } from '../../coredump/process';
import { readThreads } from '../../coredump/threads';
import { withSectionLoader } from '../../dwarf/sections';
import type { Resolver } from '../../lookup/resolver';
import { withResolver } from '../../run/lookup';
import { Run } from '../../run/run';
import { BinaryFinder } from '../core/find-binary';
import { Symbolizers } from '../symbolize/symbolizers';
import { StackModule } from './module';
import { CoreProcess } from './process';
import { Tracer } from './tracer';
import type { BacktraceOptions, BacktraceResult, BacktraceThread } from './types';

/** Unwinds every thread of a core file, and names the frames. */
export function backtrace(options: BacktraceOptions): Promise<BacktraceResult> {
  return Run.start(options, options.file, (run) =>
    withResolver(run, options, async (resolver) => {
      const source = await openPlainElf(resolver.pool, options.file, options.signal);
      const dumped = readProcess(source);
      const result = await traceProcess(resolver, dumped, options);
      if (result.threads.length > 0) return result;
      throw source.malformed(
        dumped.isCut ? 'is cut short before its first thread' : 'has no threads in the form that Linux writes',
      );
    }),
  );
}

export function traceProcess(
  resolver: Resolver,
  dumped: DumpedProcess,
  options: BacktraceOptions,
): Promise<BacktraceResult> {
  const { file } = options;
  const { threads, signal, signatureMask } = readThreads(dumped.memory.core);
  const warnings = new Set(dumped.warnings.map((warning) => `${file}: ${warning}`));
  const warn = (name: string | null, reason: string): void => void warnings.add(name ? `${name}: ${reason}` : reason);

  return withSectionLoader(async (loader) => {
    const symbolizers = new Symbolizers(resolver, loader, options, { warn, miss: warn });
    const context = { dumped, finder: new BinaryFinder(resolver, dumped, options), symbolizers, loader, warn };
    const tracer = new Tracer(
      new CoreProcess(dumped, signatureMask, (mapped) => StackModule.open(mapped, context)),
      options,
    );
    const traced: BacktraceThread[] = [];
    for (const thread of threads) traced.push(await tracer.trace(thread, signal !== undefined && traced.length === 0));
    return {
      file,
      command: dumped.command ?? null,
      signal: signal?.name ?? null,
      faultAddress: signal?.faultAddress === undefined ? null : hex(signal.faultAddress),
      threads: traced,
      warnings: [...warnings],
    };
  });
}
