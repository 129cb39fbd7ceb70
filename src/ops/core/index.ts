/**
 * A core file holds a process's memory, but neither all its code nor its debug info. `core` finds the files that a
 * debugger needs with it. A *module* is a program or library that the process had mapped. locate.ts finds each module's
 * binary and debug set, and bundle.ts packs them with the core for another machine.
 */
import { hex } from '../../base/quantities';
import { openPlainElf } from '../../containers/compressed-file';
import { readProcess } from '../../coredump/process';
import { readSoname } from '../../elf/describe';
import { withResolver } from '../../run/lookup';
import { Run } from '../../run/run';
import { BinaryFinder } from './find-binary';
import { locate, type Located } from './locate';
import type { CoreModule, CoreOptions, CoreResult } from './types';

/** Lists the modules of a core file, and finds each one's binary and debug info. */
export function core(options: CoreOptions): Promise<CoreResult> {
  const { file, bundle } = options;
  return Run.start(options, file, (run) =>
    withResolver(run, options, async (resolver) => {
      const source = await openPlainElf(resolver.pool, file, options.signal);
      const dumped = readProcess(source);
      const items = dumped.modules.map((mapped) => ({ path: mapped.path ?? file, mapped }));
      const finder = new BinaryFinder(resolver, dumped, options);
      const located = await run.each(items, ({ mapped }) => locate(resolver, finder, mapped));
      const notes =
        bundle === undefined
          ? []
          : await (await import('./bundle')).writeCoreBundle(run, resolver, dumped, located, { ...options, bundle });
      return {
        file,
        command: dumped.command ?? null,
        arguments: dumped.arguments ?? null,
        executable: dumped.executable ?? null,
        modules: located.map(describe),
        bundle: bundle ?? null,
        warnings: [...dumped.warnings, ...notes],
      };
    }),
  );
}

function describe({ mapped, binary, set, status, reason }: Located): CoreModule {
  return {
    path: mapped.path ?? null,
    buildId: mapped.image?.buildId || null,
    isMain: mapped.isMain,
    soname: mapped.image?.soname ?? (binary && readSoname(binary)) ?? null,
    regions: mapped.regions.map(({ start, end, offset }) => ({
      start: hex(start),
      end: hex(end),
      offset: hex(offset),
    })),
    binary: binary?.source.name ?? null,
    debugFile: set?.debug.source.name ?? null,
    status,
    reason,
    deleted: mapped.wasDeleted,
  };
}
