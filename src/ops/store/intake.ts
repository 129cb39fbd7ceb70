/** Finds the whole set of each build among some files, and accounts for all the other files. */
import { isAbsolute } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../../base/errors';
import type { Container } from '../../bundle/read';
import { containerKindOf, NotAContainer } from '../../containers/identify';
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
  type Item,
  mayHoldDebugInfo,
  type Program,
  takeInventory,
} from '../../run/inventory';
import type { Run } from '../../run/run';
import type { StoreAddOptions, StoredFile } from './types';
import { type Addition, skipped, type StoreWriter } from './writer';

const UNCHECKED = 'has no manifest, so its members were not checked';
const ORPHAN = 'has no build-id of its own, and no program here or in the store refers to its units';
const RELATIVE_SOURCES =
  'names its sources by relative paths, which gdb asks no server for; build with an absolute prefix map';

export class Intake {
  constructor(
    private readonly run: Run,
    private readonly resolver: Resolver,
    private readonly writer: StoreWriter,
    private readonly options: StoreAddOptions,
  ) {}

  async add(items: readonly Item[], isInContainer = false): Promise<StoredFile[]> {
    const { programs, spares, containers, passedOver } = takeInventory(this.run, items);
    const results = passedOver.map(({ file, reason, isNotable }) => skipped(file, reason, isNotable));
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
      this.writer.add(program.id, program.file.isDebugOnly ? undefined : program.file, () =>
        this.additionFor(program, builds, spares, isInContainer),
      ),
    );
    results.unshift(...added.flat());
    for (const item of containers) {
      if (isInContainer)
        results.push(skipped(item.source.name, 'is packed inside another container', mayHoldDebugInfo(item)));
      else results.push(...(await this.addContainer(item)));
    }
    return [...results, ...(await this.addLatePackages(spares.filter(({ source }) => !this.writer.used.has(source))))];
  }

  private async additionFor(
    { file, path, directory, id }: Program & { id: BuildId },
    builds: Builds,
    spares: readonly UnitSource[],
    isInContainer: boolean,
  ): Promise<Addition> {
    const resolver = this.resolver.under(directory);
    const kin = builds.get(id.hex) ?? [];
    const names = [...new Set(kin.flatMap((other) => namesOf(other.file, other.paths, !isInContainer)))];
    const isOwn = file.isDebugOnly || hasUnits(file);
    // A debug file among the operands has a turn of its own.
    if (!isOwn && kin.some((other) => other.file.isDebugOnly && (isInContainer || hasDebugInfo(other.file)))) return {};
    const search = isOwn
      ? undefined
      : await (isInContainer ? resolver.byId(id, 'debuginfo') : resolver.anyDebugFile(file));
    const debug = search ? search.file : file;
    if (!debug)
      return {
        warnings: [
          'its debug file was not found, so the store has only the binary; name that file too, or use --debug-dir',
        ],
      };

    const altAmongOperands = (link: AltLink): ElfFile | undefined => builds.get(link.id)?.[0]?.file;
    const set = await completeSet(resolver, debug, names, {
      altAmongOperands,
      isOnDisk: !isInContainer || debug !== file,
    });
    const { sources, warnings = [] } = await this.sourcesOf(set);
    const doubts = await doubtsAbout(
      debug,
      kin.map((other) => other.file),
    );
    return { set: portableSet(resolver, set, path, this.options, spares), sources, warnings: [...doubts, ...warnings] };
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

  private async addContainer(item: Item): Promise<StoredFile[]> {
    const { source, isNamed } = item;
    const { dryRun, signal } = this.options;
    const [{ withContainer }, { itemsIn }] = await Promise.all([import('../../bundle/read'), import('./members')]);
    const use = async (container: Container): Promise<StoredFile[]> => [
      ...(container.manifest || containerKindOf(source) !== 'tar' ? [] : [skipped(source.name, UNCHECKED)]),
      ...container.skipped.map(({ path, reason }) => skipped(`${source.name}(${path})`, reason)),
      ...(await this.add(itemsIn(container), true)),
    ];
    try {
      return await withContainer(source, dryRun ? undefined : this.writer.store, use, signal);
    } catch (error) {
      if (error instanceof NotAContainer && !isNamed)
        return [skipped(source.name, error.reason, mayHoldDebugInfo(item))];
      this.run.fail(toDbgtoolError(error, source.name));
      return [];
    }
  }

  /** A package has no id, so one that comes without its program is offered to each build in the store. */
  private async addLatePackages(spares: Inventory['spares']): Promise<StoredFile[]> {
    const { store } = this.writer;
    const late = spares.filter(({ isDwp, isNamed }) => isDwp || isNamed);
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
    for (const { source, isNamed } of spares.filter((spare) => !this.writer.used.has(spare.source))) {
      if (isNamed && this.options.files.length === 1) this.run.fail(new DbgtoolError('usage', source.name, ORPHAN));
      else results.push(skipped(source.name, ORPHAN));
    }
    return results;
  }

  /** A library is asked for by its soname. */
  private async namesInStore(id: BuildId): Promise<string[]> {
    const { file } = await this.resolver.byId(id, 'executable');
    return file ? namesOf(file, []) : [];
  }
}
