import { basename, isAbsolute } from 'node:path';
import { toDbgtoolError } from '../../base/errors';
import { remap } from '../../base/prefix-map';
import { hex } from '../../base/quantities';
import { openPlainElf } from '../../containers/compressed-file';
import { type MappedModule, readProcess } from '../../coredump/process';
import { BuildId } from '../../elf/build-id';
import { readSoname } from '../../elf/describe';
import type { ElfFile } from '../../elf/model';
import { stat } from '../../fs/paths';
import { describeFailure, withoutMisses } from '../../lookup/attempts';
import { completeSet, type DebugSet, gapsIn } from '../../lookup/debug-set';
import { isPlainName, namesOf } from '../../lookup/names';
import type { Resolver, Search } from '../../lookup/resolver';
import { withResolver } from '../../run/lookup';
import { Run } from '../../run/run';
import type { CoreModule, CoreOptions, CoreResult, Located } from './types';

/** Lists the modules of a core file, and finds each one's binary and debug info. */
export function core(options: CoreOptions): Promise<CoreResult> {
  const { file, bundle } = options;
  return Run.start(options, file, (run) =>
    withResolver(run, options, async (resolver) => {
      const source = await openPlainElf(resolver.pool, file, options.signal);
      const dumped = readProcess(source);
      const items = dumped.modules.map((mapped) => ({ path: mapped.path ?? file, mapped }));
      const located = await run.each(items, ({ mapped }) => locate(resolver, mapped, dumped.isCut, options));
      const notes =
        bundle === undefined
          ? []
          : await (await import('./bundle')).writeCoreBundle(run, resolver, source, located, { ...options, bundle });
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

async function locate(
  resolver: Resolver,
  mapped: MappedModule,
  isCut: boolean,
  options: CoreOptions,
): Promise<Located> {
  if (mapped.isVdso) return { mapped, status: 'in-core', reason: null };
  const names = [mapped.path, mapped.loadedAs].filter((name) => name !== undefined);
  const hints = names
    .map((name) => remap(name, options.prefixMap))
    .flatMap((path) => (isAbsolute(path) ? resolver.withSysroot(path) : [path]));
  const id = BuildId.parse(mapped.image?.buildId);
  const search = id && (await resolver.byId(id, 'executable', hints));
  const binary = search ? search.file : guess(resolver, hints);

  const debugSearch = binary ? await resolver.anyDebugFile(binary) : id && (await resolver.byId(id, 'debuginfo'));
  const debug = debugSearch?.file;
  let set: DebugSet | undefined;
  let gaps = [notFound('debug file', debugSearch)];
  try {
    const known = [
      ...(binary ? namesOf(binary, [binary.source.name]) : []),
      ...names.map((name) => basename(name)).filter(isPlainName),
    ];
    set = debug && (await completeSet(resolver, debug, [...new Set(known)]));
    if (set) gaps = await gapsIn(resolver, set, binary?.source.name);
  } catch (error) {
    gaps = [toDbgtoolError(error, debug?.source.name ?? null).message];
  }

  const result = { mapped, binary, set };
  if (!search) return { ...result, status: 'unknown', reason: whyNoId(mapped, isCut) };
  if (binary) return { ...result, status: gaps.length > 0 ? 'missing' : 'found', reason: gaps.join('\n') || null };
  const impostor = search.attempts.find(({ path, cause }) => hints.includes(path) && cause === 'other-build');
  if (impostor)
    return { ...result, status: 'mismatched', reason: `${impostor.path} is another build: ${impostor.reason}` };
  return { ...result, status: 'missing', reason: notFound('binary', search) };
}

/** With each file that was passed over, and each server's answer. */
function notFound(what: string, search: Search | undefined): string {
  return describeFailure(`${what} not found`, withoutMisses(search?.attempts ?? []));
}

/** Without an id there is only the path to go by. */
function guess(resolver: Resolver, paths: readonly string[]): ElfFile | undefined {
  for (const path of paths) {
    try {
      if (stat(path)?.isFile()) return resolver.open(path);
    } catch {
      // It is only a hint.
    }
  }
  return undefined;
}

function whyNoId({ image }: MappedModule, isCut: boolean): string {
  if (!image && isCut) return 'its ELF header is not in what is left of the core';
  if (!image) return 'its ELF header is not in the core; set bit 4 (0x10) of /proc/PID/coredump_filter';
  if (image.buildId === null && image.hasUnreadNotes)
    return 'its notes lie past the first page, which is all of it that the core has';
  return `it ${BuildId.whyUnusable(image.buildId)}`;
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
