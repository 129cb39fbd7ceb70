/**
 * Finds one module's binary and debug set. An error here becomes that module's reason, and does not fail the command.
 */
import { basename, isAbsolute } from 'node:path';
import { toDbgtoolError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { isPlainName } from '../../base/names';
import { remap } from '../../base/prefix-map';
import type { MappedModule } from '../../coredump/process';
import { imageMismatch } from '../../coredump/same-image';
import { BuildId } from '../../elf/build-id';
import type { ElfFile } from '../../elf/model';
import { stat } from '../../fs/paths';
import { type Attempt, describeFailure, withoutMisses } from '../../lookup/attempts';
import { completeSet, type FoundSet, missingPartsOf } from '../../lookup/debug-set';
import { namesOf } from '../../lookup/names';
import type { Resolver, Search } from '../../lookup/resolver';
import type { CoreModule, CoreOptions } from './types';

/** A module, and the files that were found for it. */
export interface Located extends Pick<CoreModule, 'status' | 'reason'> {
  readonly mapped: MappedModule;
  readonly binary?: ElfFile;
  readonly set?: FoundSet;
}

export async function locate(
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
  const objection = (file: ElfFile): string | undefined => imageMismatch(mapped, file);
  const search = id ? await resolver.byId(id, 'executable', hints, objection) : guess(resolver, hints, objection);
  const binary = search.file;
  const { set, missing } = await findDebugSet(resolver, binary, id, names);

  const result = { mapped, binary, set };
  const otherBuild = search.attempts.find(({ path, cause }) => hints.includes(path) && cause === 'other-build');
  if (otherBuild && !binary)
    return { ...result, status: 'mismatched', reason: `${otherBuild.path} is another build: ${otherBuild.reason}` };
  if (!id) return { ...result, status: 'unknown', reason: whyNoId(mapped, isCut) };
  if (!binary) return { ...result, status: 'missing', reason: notFound('binary', search) };
  return { ...result, status: missing.length > 0 ? 'missing' : 'found', reason: multiline(...missing) || null };
}

async function findDebugSet(
  resolver: Resolver,
  binary: ElfFile | undefined,
  id: BuildId | undefined,
  paths: readonly string[],
): Promise<{ set?: FoundSet; missing: string[] }> {
  let set: FoundSet | undefined;
  try {
    const search = binary ? await resolver.anyDebugFile(binary) : id && (await resolver.byId(id, 'debuginfo'));
    if (!search?.file) return { missing: [notFound('debug file', search)] };
    const names = new Set([
      ...(binary ? namesOf(binary, [binary.source.name]) : []),
      ...paths.map((path) => basename(path)).filter(isPlainName),
    ]);
    // This set is returned if the DWARF proves to be damaged, since the file still has the symbols.
    set = { debug: search.file, names: [...names], alt: undefined, skeletons: [], dwp: undefined };
    set = await completeSet(resolver, set.debug, set.names);
    return { set, missing: await missingPartsOf(resolver, set, binary?.source.name) };
  } catch (error) {
    return { set, missing: [toDbgtoolError(error, (set?.debug ?? binary)?.source.name ?? null).message] };
  }
}

/** Describes a failed search, with each file that was rejected and each server's answer. */
function notFound(what: string, search: Search | undefined): string {
  return describeFailure(`${what} not found`, withoutMisses(search?.attempts ?? []));
}

/** Finds the binary of a module that has no build-id, by its path and its program headers alone. */
function guess(resolver: Resolver, paths: readonly string[], objection: (file: ElfFile) => string | undefined): Search {
  const attempts: Attempt[] = [];
  for (const path of paths) {
    try {
      if (!stat(path)?.isFile()) continue;
      const file = resolver.open(path);
      const reason = objection(file);
      if (reason === undefined) return { file, attempts };
      attempts.push({ path, reason, cause: 'other-build' });
    } catch {
      // The path is only a hint, so a file that cannot be read is skipped.
    }
  }
  return { file: undefined, attempts };
}

function whyNoId({ image }: MappedModule, isCut: boolean): string {
  if (!image && isCut) return 'its ELF header is not in what is left of the core';
  if (!image) return 'its ELF header is not in the core; set bit 4 (0x10) of /proc/PID/coredump_filter';
  if (image.buildId === null && image.hasUnreadNotes)
    return 'its notes lie past the first page, which is all of it that the core has';
  return `it ${BuildId.whyUnusable(image.buildId)}`;
}
