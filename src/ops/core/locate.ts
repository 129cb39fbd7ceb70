/**
 * Finds one module's binary and debug set. An error here becomes that module's reason, and does not fail the command.
 */
import { basename } from 'node:path';
import { toDbgtoolError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { isPlainName } from '../../base/names';
import type { MappedModule } from '../../coredump/process';
import { BuildId } from '../../elf/build-id';
import type { ElfFile } from '../../elf/model';
import { completeSet, type FoundSet, missingPartsOf } from '../../lookup/debug-set';
import { namesOf } from '../../lookup/names';
import type { Resolver } from '../../lookup/resolver';
import { type BinaryFinder, namesOfModule, notFound } from './find-binary';
import type { CoreModule } from './types';

/** A module, and the files that were found for it. */
export interface Located extends Pick<CoreModule, 'status' | 'reason'> {
  readonly mapped: MappedModule;
  readonly binary?: ElfFile;
  readonly set?: FoundSet;
}

export async function locate(resolver: Resolver, finder: BinaryFinder, mapped: MappedModule): Promise<Located> {
  if (mapped.isVdso) return { mapped, status: 'in-core', reason: null };
  const { binary, problem } = await finder.find(mapped);
  const id = BuildId.parse(mapped.image?.buildId);
  const { set, missing } = await findDebugSet(resolver, binary, id, namesOfModule(mapped));
  if (problem) return { mapped, binary, set, ...problem };
  return {
    mapped,
    binary,
    set,
    status: missing.length > 0 ? 'missing' : 'found',
    reason: multiline(...missing) || null,
  };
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
