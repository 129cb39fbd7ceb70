/** Adds an inventory to a store: it finds the whole debug set of each build, and reports on every other file. */
import { isAbsolute } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import type { UnitSource } from '../../dwp/assemble';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo, hasUnits } from '../../elf/debug-sections';
import { kindOf } from '../../elf/describe';
import { type AltLink, readIdentity } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { checkBeforeStoring, completeSet, describeNoAltFile, type FoundSet } from '../../lookup/debug-set';
import { recordedNamesOf, refuseDamaged } from '../../lookup/recorded';
import type { Resolver } from '../../lookup/resolver';
import { setToWrite } from '../../lookup/set-to-write';
import {
  type Builds,
  groupByBuild,
  type Inventory,
  namesOfProgram,
  type Program,
  type UnitFile,
} from '../../run/inventory';
import type { Run } from '../../run/run';
import type { SetToWrite } from '../../store/debug-set';
import { addToStoredBuilds } from './lone-dwp';
import type { StoreAddOptions, StoredFile } from './types';
import { type FoundAddition, skipped, type StoreWriter } from './writer';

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

    // In a bucket, `app` goes in one step with `app.debug`. In two, the second would download the first to compare
    // them.
    const { isRemote, concurrency } = this.writer.store.storage;
    const pairedBinary = ({ id }: { id: BuildId }): ElfFile | undefined =>
      isRemote ? binaryOfPair(builds.get(id.hex) ?? []) : undefined;
    const add = (program: Program & { id: BuildId }): Promise<StoredFile[]> =>
      this.writer.add(program.id, () => this.additionFor(program, builds, unitFiles, pairedBinary(program)));
    const steps = identified.filter((program) => program.file !== pairedBinary(program));
    const added = await this.run.each(steps, add, concurrency);
    const unattached = unitFiles.filter(({ source }) => !this.writer.hasUsed(source));
    return [...added.flat(), ...results, ...(await this.addUnattached(unattached))];
  }

  private async additionFor(
    program: Program & { id: BuildId },
    builds: Builds,
    unitFiles: readonly UnitSource[],
    pairedBinary: ElfFile | undefined,
  ): Promise<FoundAddition> {
    const { file, path, input, depth, id } = program;
    const resolver = this.resolver.under(depth === 0 ? input.directory : undefined);
    const sameBuild = builds.get(id.hex) ?? [];
    const names = [...new Set([...sameBuild.flatMap(namesOfProgram), ...recordedNamesOf(file.source)])];
    const binary = program.isDebugFile ? pairedBinary : file;
    if (binary) await refuseDamaged(binary.source);
    const debug = await findDebugFile(resolver, program, sameBuild);
    if (!debug) return { set: { binary, names }, warnings: sameBuild.some(holdsDebugInfo) ? [] : [NO_DEBUG_FILE] };

    const altAmongOperands = (link: AltLink): ElfFile | undefined => builds.get(link.id)?.[0]?.file;
    const set = await completeSet(resolver, debug, names, {
      altAmongOperands,
      isOnDisk: depth === 0 || debug !== file,
    });
    const { sources, warnings = [] } = await this.sourcesOf(set);
    const linkWarnings = await checkBeforeStoring(
      debug,
      sameBuild.map((other) => other.file),
    );
    if (set.alt?.file) await refuseDamaged(set.alt.file.source);
    return {
      set: { ...setToWrite(resolver, set, path, this.options, unitFiles), binary, sources },
      warnings: [...describeNoAltFile(set), ...linkWarnings, ...warnings],
    };
  }

  private async sourcesOf(set: FoundSet): Promise<Pick<SetToWrite, 'sources'> & { warnings?: string[] }> {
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

  /**
   * Adds the DWP files that no program among the operands has claimed, and reports those that fit no stored build
   * either.
   */
  private async addUnattached(unitFiles: readonly UnitFile[]): Promise<StoredFile[]> {
    const late = unitFiles.filter(({ isDwp, isNamed }) => isDwp || isNamed);
    const results = await addToStoredBuilds(this.writer, this.resolver.pool, late, this.options);
    for (const { source, isNamed } of unitFiles.filter(({ source }) => !this.writer.hasUsed(source))) {
      if (isNamed && this.options.files.length === 1) this.run.fail(new DbgtoolError('usage', source.name, ORPHAN));
      else results.push(skipped(source.name, ORPHAN));
    }
    return results;
  }
}

function holdsDebugInfo({ file, isDebugFile }: Program): boolean {
  return isDebugFile || hasUnits(file);
}

/** Gives the binary, if the operands of a build are just a stripped binary and its debug file. */
function binaryOfPair(sameBuild: readonly Program[]): ElfFile | undefined {
  const debug = sameBuild.find(({ file, isDebugFile }) => isDebugFile && hasDebugInfo(file));
  const binary = sameBuild.find((program) => !holdsDebugInfo(program));
  return sameBuild.length === 2 && debug?.depth === binary?.depth ? binary?.file : undefined;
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
