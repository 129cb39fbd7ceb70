/** Finds the binary of a core's module: by its build-id, or by its path and what the core shows of it. */
import { dirname, isAbsolute, join } from 'node:path';
import { remap } from '../../base/prefix-map';
import type { DumpedProcess, MappedModule } from '../../coredump/process';
import { imageMismatch, memoryMismatch } from '../../coredump/same-image';
import type { LocateOptions } from '../../dwp/locate';
import { BuildId } from '../../elf/build-id';
import type { ElfFile } from '../../elf/model';
import { stat } from '../../fs/paths';
import { type Attempt, describeFailure, withoutMisses } from '../../lookup/attempts';
import { ModuleFiles } from '../../lookup/module-files';
import type { Resolver, Search } from '../../lookup/resolver';

export interface FoundBinary {
  readonly binary: ElfFile | undefined;
  /** Why there is no binary, or why it cannot be checked against a build-id. */
  readonly problem?: { readonly status: 'mismatched' | 'missing' | 'unknown'; readonly reason: string };
}

/** Tells why a file is not the one that ran, or returns undefined. */
type Objection = (file: ElfFile) => string | undefined;

export class BinaryFinder {
  private readonly searched: ModuleFiles;

  constructor(
    private readonly resolver: Resolver,
    private readonly dumped: DumpedProcess,
    private readonly options: LocateOptions,
  ) {
    // A directory that cannot be read has no candidates, and the module's reason says that none was found.
    this.searched = new ModuleFiles(resolver, options, () => undefined);
  }

  async find(mapped: MappedModule): Promise<FoundBinary> {
    const { resolver, dumped } = this;
    const names = namesOfModule(mapped);
    const hints = names.flatMap((name) => this.placesOf(remap(name, this.options.prefixMap)));
    const paths = [...hints, ...names.flatMap((name) => this.searched.namesakesOf(name))];
    const id = BuildId.parse(mapped.image?.buildId);
    const objection: Objection = (file) => imageMismatch(mapped, file);
    const search = id
      ? await resolver.byId(id, 'executable', paths, objection)
      : guess(resolver, paths, (file) => objection(file) ?? memoryMismatch(dumped, mapped, file));

    const binary = search.file ?? (id && (await this.findRenamed(id, objection)));
    const otherBuild = search.attempts.find(({ path, cause }) => hints.includes(path) && cause === 'other-build');
    if (otherBuild && !binary)
      return {
        binary,
        problem: { status: 'mismatched', reason: `${otherBuild.path} is another build: ${otherBuild.reason}` },
      };
    if (!id) return { binary, problem: { status: 'unknown', reason: whyNoId(mapped, dumped.isCut) } };
    return binary ? { binary } : { binary, problem: { status: 'missing', reason: notFound('binary', search) } };
  }

  /** This search comes last, since it opens every file in the `--search` directories. */
  private async findRenamed(id: BuildId, objection: Objection): Promise<ElfFile | undefined> {
    const paths = await this.searched.withBuildId(id);
    return paths.length > 0 ? (await this.resolver.byId(id, 'executable', paths, objection)).file : undefined;
  }

  /** A relative path counts from the process's working directory, which is where a core is written by default. */
  private placesOf(path: string): string[] {
    if (isAbsolute(path)) return this.resolver.withSysroot(path);
    return [path, join(dirname(this.dumped.memory.core.source.name), path)];
  }
}

export function namesOfModule({ path, loadedAs }: MappedModule): string[] {
  return [path, loadedAs].filter((name) => name !== undefined);
}

/** Describes a failed search, with each file that was rejected and each server's answer. */
export function notFound(what: string, search: Search | undefined): string {
  return describeFailure(`${what} not found`, withoutMisses(search?.attempts ?? []));
}

/** Finds the binary of a module that has no build-id, by its path and what `objection` can tell. */
function guess(resolver: Resolver, paths: readonly string[], objection: Objection): Search {
  const attempts: Attempt[] = [];
  for (const path of paths) {
    try {
      if (!stat(path)?.isFile()) continue;
      const file = resolver.open(path);
      const reason = file.isDebugOnly ? 'it is a debug file' : objection(file);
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
