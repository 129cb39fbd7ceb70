/** Adds an inventory to a store: it finds the whole debug set of each build, and reports on every other file. */
import { isAbsolute } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { readSkeletons } from '../../dwarf/survey';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo, hasUnits } from '../../elf/debug-sections';
import { kindOf } from '../../elf/describe';
import { type AltLink, readIdentity } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { withElf } from '../../elf/read';
import { realPath, stat } from '../../fs/paths';
import { completeSet, type DebugSet, doubtsAbout } from '../../lookup/debug-set';
import { namesOf } from '../../lookup/names';
import { unitsIn, type UnitSource } from '../../dwp/assemble';
import { portableSet } from '../../lookup/portable-set';
import type { Resolver } from '../../lookup/resolver';
import { readEntries } from '../../lookup/store-entries';
import {
  type Builds,
  groupByBuild,
  type Inventory,
  namesOfProgram,
  type Program,
  type UnitFile,
} from '../../run/inventory';
import type { Run } from '../../run/run';
import type { StoreAddOptions, StoredFile } from './types';
import { type Addition, skipped, type StoreWriter } from './writer';

const UNCHECKED = 'has no manifest, so its members were not checked';
const ORPHAN = 'has no build-id of its own, and no program here or in the store refers to its units';
const NO_DEBUG_FILE =
  'its debug file was not found, so the store has only the binary; name that file too, or use --debug-dir';
const RELATIVE_SOURCES =
  'names its sources by relative paths, which gdb asks no server for; build with an absolute prefix map';

export class Intake {
  constructor(
    private readonly run: Run,
    private readonly resolver: Resolver,
    private readonly writer: StoreWriter,
    private readonly options: StoreAddOptions,
  ) {}

  async add({ programs, unitFiles, unopened, uncheckedTarballs, ...inventory }: Inventory): Promise<StoredFile[]> {
    const results = [
      ...uncheckedTarballs.map((file) => skipped(file, UNCHECKED)),
      ...inventory.skipped.map(({ file, reason, mayHoldDebugInfo }) => skipped(file, reason, mayHoldDebugInfo)),
    ];
    for (const { error, input, isError } of unopened) {
      if (isError) this.run.fail(error);
      else results.push(skipped(error.file ?? input.path, error.reason));
    }
    const builds = await groupByBuild(programs);
    const identified: (Program & { id: BuildId })[] = [];
    for (const program of programs) {
      const claimed = await readIdentity(program.file).catch(() => null);
      const id = BuildId.parse(claimed);
      const why = BuildId.whyUnusable(claimed);
      if (id) identified.push({ ...program, id });
      else if (!program.isNamed && !this.options.strictBuildId) results.push(skipped(program.path, why));
      else this.run.fail(new DbgtoolError('refused', program.path, `${why}, and a store goes by nothing else`));
    }

    const added = await this.run.each(identified, (program) =>
      this.writer.add(program.id, program.isDebugFile ? undefined : program.file, () =>
        this.additionFor(program, builds, unitFiles),
      ),
    );
    const unattached = unitFiles.filter(({ source }) => !this.writer.used.has(source));
    return [...added.flat(), ...results, ...(await this.addUnattached(unattached))];
  }

  private async additionFor(
    program: Program & { id: BuildId },
    builds: Builds,
    unitFiles: readonly UnitSource[],
  ): Promise<Addition> {
    const { file, path, input, depth, id } = program;
    const resolver = this.resolver.under(depth === 0 ? input.directory : undefined);
    const sameBuild = builds.get(id.hex) ?? [];
    const debug = await findDebugFile(resolver, program, sameBuild);
    if (!debug) return sameBuild.some(holdsDebugInfo) ? {} : { warnings: [NO_DEBUG_FILE] };

    const altAmongOperands = (link: AltLink): ElfFile | undefined => builds.get(link.id)?.[0]?.file;
    const names = [...new Set(sameBuild.flatMap(namesOfProgram))];
    const set = await completeSet(resolver, debug, names, {
      altAmongOperands,
      isOnDisk: depth === 0 || debug !== file,
    });
    const { sources, warnings = [] } = await this.sourcesOf(set);
    const linkWarnings = await doubtsAbout(
      debug,
      sameBuild.map((other) => other.file),
    );
    return {
      set: portableSet(resolver, set, path, this.options, unitFiles),
      sources,
      warnings: [...linkWarnings, ...warnings],
    };
  }

  private async sourcesOf(set: DebugSet): Promise<Addition> {
    const { sources: directory, prefixMap } = this.options;
    if (directory === undefined || kindOf(set.debug) === 'alt-file') return {};
    const listed = await (await import('../../bundle/sources')).listSources(set, directory, prefixMap);
    const sources = listed.map(({ path, file }) => ({ path, source: this.resolver.pool.add(file) }));
    const warnings = [
      ...(listed.length === 0 ? [`none of its source files is under ${directory}`] : []),
      ...(listed.some(({ path }) => !isAbsolute(path)) ? [RELATIVE_SOURCES] : []),
    ];
    return { sources, warnings };
  }

  /** A DWP file has no build-id, so one that comes without its program is offered to each build in the store. */
  private async addUnattached(unitFiles: readonly UnitFile[]): Promise<StoredFile[]> {
    const { store } = this.writer;
    const late = unitFiles.filter(({ isDwp, isNamed }) => isDwp || isNamed);
    const units = await Promise.all(late.map(({ source }) => unitsIn(source)));
    const offered = new Set(units.flat().map(({ id }) => id));
    const entries = offered.size > 0 && stat(store) ? readEntries(store).entries : [];
    const results: StoredFile[] = [];
    for (const { path, kind, id } of entries) {
      if (kind !== 'debuginfo' || !id) continue;
      const skeletons = await withElf(path, readSkeletons).catch(() => []);
      if (!skeletons.some((skeleton) => offered.has(skeleton.id))) continue;
      const find = async (): Promise<Addition> => {
        const set = await completeSet(this.resolver, this.resolver.open(realPath(path)), await this.namesInStore(id));
        return { set: portableSet(this.resolver, set, path, this.options, late) };
      };
      results.push(...(await this.writer.add(id, undefined, find)).filter((file) => file.kind === 'dwp'));
    }
    for (const { source, isNamed } of unitFiles.filter(({ source }) => !this.writer.used.has(source))) {
      if (isNamed && this.options.files.length === 1) this.run.fail(new DbgtoolError('usage', source.name, ORPHAN));
      else results.push(skipped(source.name, ORPHAN));
    }
    return results;
  }

  /** The names that the store's copy of a binary gives: a debugger asks for a library's DWP file by its soname. */
  private async namesInStore(id: BuildId): Promise<string[]> {
    const { file } = await this.resolver.byId(id, 'executable');
    return file ? namesOf(file, []) : [];
  }
}

function holdsDebugInfo({ file, isDebugFile }: Program): boolean {
  return isDebugFile || hasUnits(file);
}

/** Finds the debug file to add with `program`. It gives undefined if another operand adds it, or if there is none. */
async function findDebugFile(
  resolver: Resolver,
  program: Program & { id: BuildId },
  sameBuild: readonly Program[],
): Promise<ElfFile | undefined> {
  if (holdsDebugInfo(program)) return program.file;
  if (program.depth > 0)
    return sameBuild.some(holdsDebugInfo) ? undefined : (await resolver.byId(program.id, 'debuginfo')).file;
  // A debug file in a container does not end the search, since the one on disk may have a DWP file beside it.
  if (sameBuild.some((other) => other.depth === 0 && other.isDebugFile && hasDebugInfo(other.file))) return undefined;
  return (await resolver.anyDebugFile(program.file)).file;
}
