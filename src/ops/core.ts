import { basename, isAbsolute } from 'node:path';
import { type MappedModule, readProcess } from '../coredump/process';
import type { LocateOptions } from '../dwp/locate';
import { BuildId } from '../elf/build-id';
import { readSoname } from '../elf/describe';
import type { ElfFile } from '../elf/model';
import { toDbgtoolError } from '../errors';
import { statOf } from '../io/paths';
import { describeFailure, withoutMisses } from '../store/attempts';
import { completeSet, type DebugSet, gapsIn } from '../store/debug-set';
import { isPlainName, namesOf } from '../store/layouts';
import type { LookupOptions, Resolver, Search } from '../store/resolver';
import { remap } from '../text/prefix-map';
import { hex } from '../text/quantities';
import { withResolver } from './lookup';
import type { CodecOptions } from './options';
import { Run, type WriteOptions } from './run';

/** Options of {@link core}. */
export interface CoreOptions extends LookupOptions, LocateOptions, CodecOptions, WriteOptions {
  readonly file: string;
  /** Write a tarball of the core, its binaries and their debug info, with a gdb command file. */
  readonly bundle?: string;
}

/** A program or library that was mapped when the core was written. */
export interface CoreModule {
  /** As the process saw it. Null if the core has no name for it. */
  readonly path: string | null;
  /** Lower-case hex, read from the core's own memory. */
  readonly buildId: string | null;
  readonly isMain: boolean;
  readonly soname: string | null;
  /** Addresses and file offsets, as `0x` and hex digits. */
  readonly regions: readonly { readonly start: string; readonly end: string; readonly offset: string }[];
  readonly binary: string | null;
  readonly debugFile: string | null;
  /**
   * - `found`: the binary and its whole debug set.
   * - `mismatched`: the file at its path is another build, and the right one is nowhere.
   * - `missing`: the binary or some of its debug set is.
   * - `unknown`: the core has no id for it, so no file can be checked.
   * - `in-core`: the vDSO, which needs no file.
   */
  readonly status: 'found' | 'mismatched' | 'missing' | 'unknown' | 'in-core';
  /** Why it is not `found`. */
  readonly reason: string | null;
  /** Whether its file had been deleted or replaced when the core was written. */
  readonly deleted: boolean;
}

/** Result of {@link core}. */
export interface CoreResult {
  readonly file: string;
  /** The arguments, joined by spaces. Without the stack it is cut to 80 bytes, and `arguments` is null. */
  readonly command: string | null;
  readonly arguments: readonly string[] | null;
  /** As it was given to execve(2). */
  readonly executable: string | null;
  readonly modules: readonly CoreModule[];
  readonly bundle: string | null;
  readonly warnings: readonly string[];
}

export interface Located extends Pick<CoreModule, 'status' | 'reason'> {
  readonly mapped: MappedModule;
  readonly binary?: ElfFile;
  readonly set?: DebugSet;
}

/** Lists the modules of a core file, and finds each one's binary and debug info. */
export function core(options: CoreOptions): Promise<CoreResult> {
  const { file, bundle } = options;
  return Run.start(options, file, (run) =>
    withResolver(run, options, async (resolver) => {
      const source = resolver.pool.add(file);
      const dumped = readProcess(source);
      const items = dumped.modules.map((mapped) => ({ path: mapped.path ?? file, mapped }));
      const located = await run.each(items, ({ mapped }) => locate(resolver, mapped, dumped.isCut, options));
      const notes =
        bundle === undefined
          ? []
          : await (
              await import('./core-bundle')
            ).writeCoreBundle(run, resolver, source, located, { ...options, bundle });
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

  const debugSearch = binary ? await resolver.debugFile(binary) : id && (await resolver.byId(id, 'debuginfo'));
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
  const impostor = search.attempts.find(({ path, reason }) => hints.includes(path) && reason?.includes('build-id'));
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
      if (statOf(path)?.isFile()) return resolver.open(path);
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
