/**
 * Adds a build's split units to a store: as one DWP file with its aliases, or else as loose `.dwo` files. gdb looks for
 * both beside the real debug file, so they also decide where that goes.
 */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { type AssembledDwp, type DwpContents, failedAssembly } from '../dwp/assemble';
import { describeTakenName, dwpPathFor, gdbDwpPaths, programNameOfDwp } from '../dwp/names';
import { haveSameBytes, range } from '../io/extent';
import type { BuildChange } from './build-change';
import type { SetToWrite, WrittenFile, WrittenSet } from './debug-set';
import { DwpLinks } from './dwp-links';
import { type Addition, Entry } from './entry';
import { dwpAliases, isUnderTopDirectory, keyInOwnDirectory } from './layout';
import { type FileStatus, realKeyOf, unlessDangling } from './storage';

export class SplitUnits {
  private constructor(
    private readonly build: BuildChange,
    private readonly entry: Entry,
    private readonly assembled: AssembledDwp,
    /** The program's names, each of which gets an alias. */
    public names: readonly string[],
  ) {}

  /** Gives undefined for a set without split units. A stored DWP file supplies units too, unless it is damaged. */
  static async assemble(build: BuildChange, set: SetToWrite): Promise<SplitUnits | undefined> {
    if (!set.dwp) return undefined;
    const entry = await Entry.find(build, 'dwp', true);
    // A stored DWP file that would have to be downloaded is used only if some units are not at hand.
    const alone = entry.file && build.storage.isRemote ? await set.dwp([]) : undefined;
    const isWhole = alone?.contents !== undefined && alone.missingUnits.length === 0;
    const assembled = isWhole
      ? alone
      : await set.dwp(entry.file && !(await entry.damage()) ? [await entry.source()] : []);
    return new SplitUnits(build, entry, assembled, [
      ...set.names,
      ...build.record.names,
      ...(assembled.contents?.names ?? []),
    ]);
  }

  /**
   * A build gets a directory of its own if it has loose files, or if another build has one of its names in
   * `.build-id/ab`.
   */
  async keyForDebugFile(): Promise<string> {
    const { storage, layout, id } = this.build;
    const [key, ownKey] = [this.build.keyOf('debuginfo'), keyInOwnDirectory(layout, id, 'debuginfo')];
    if (key === ownKey || !storage.hasSymlinks) return key;
    let isCrowded = this.assembled.looseFiles !== undefined;
    for (const alias of this.assembled.contents ? gdbDwpPaths(key, this.names) : [])
      isCrowded ||= await this.isAnotherBuilds(await storage.stat(alias));
    if (isCrowded) await this.learnNamesFromLinksIn(dirname(key));
    return isCrowded ? ownKey : key;
  }

  async write(
    debugKey: string,
    options: Pick<Addition, 'copiesNamedFiles' | 'isMoved'>,
  ): Promise<Pick<WrittenSet, 'dwp' | 'splitUnits' | 'warnings'>> {
    const { build, assembled } = this;
    for (const { name, source } of assembled.looseFiles ?? []) {
      const key = `${dirname(debugKey)}/${name}`;
      if (await build.putUnlessTaken(key, 'dwo', source)) continue;
      const reason = `has other bytes than ${source.name}, although it is for the same build; nothing was overwritten`;
      throw new DbgtoolError('refused', build.storage.pathOf(key), reason);
    }
    try {
      const written = assembled.contents && (await this.writeDwp(assembled.contents, debugKey, options));
      return { warnings: [], ...written, splitUnits: assembled };
    } catch (error) {
      // A DWP file that cannot be made is no reason to leave out the rest of the set.
      return { splitUnits: failedAssembly(error), warnings: [] };
    }
  }

  private async writeDwp(
    contents: DwpContents,
    debugKey: string,
    { copiesNamedFiles, isMoved }: Pick<Addition, 'copiesNamedFiles' | 'isMoved'>,
  ): Promise<{ dwp: WrittenFile; warnings: string[] }> {
    const { build, entry } = this;
    const { storage, layout, id } = build;
    const decision = await entry.decide({
      kind: 'dwp',
      file: { kind: 'dwp', ...contents },
      content: contents.content,
      origin: contents.sources[0]?.name ?? entry.path,
      copiesNamedFiles,
      isMoved,
    });
    // A new DWP file goes beside the real debug file, where lldb looks, unless that name is taken.
    const beside = layout === 'build-id' ? dwpPathFor(debugKey) : entry.key;
    const key = entry.realKeyAfter(decision, unlessDangling(await storage.stat(beside)) ? entry.key : beside);
    const dwp = await entry.write(decision, key);

    const warnings = [...decision.warnings];
    for (const alias of dwpAliases(layout, id, { debug: debugKey, dwp: key ?? entry.key }, this.names)) {
      if (alias.key === entry.key) continue;
      const status = await storage.stat(alias.key);
      // Outside `.build-id`, a name such as `libx.so.1.dwp` goes to the newest build, as the soname itself does.
      const mayTake = !(await this.isAnotherBuilds(status)) || (status?.link && !isUnderTopDirectory(alias.key));
      if (mayTake) await build.alias(alias, status);
      else if (alias.isForGdb) warnings.push(describeTakenName(storage.pathOf(alias.key), dwp.path));
    }
    return { dwp, warnings };
  }

  /**
   * An alias is this build's if it leads to its DWP file, or if a copy of the store has turned it into a copy of that
   * file.
   */
  private async isAnotherBuilds(alias: FileStatus | undefined): Promise<boolean> {
    const { build, entry } = this;
    if (!alias || alias.link?.isDangling || build.isOwn(alias.key)) return false;
    if (alias.link || !entry.file) return !entry.file || realKeyOf(alias) !== realKeyOf(entry.file);
    return !haveSameBytes(range(await build.storage.open(alias, build.storage.pool)), range(await entry.source()));
  }

  /** A build without a record has its program's names only in the links to its DWP file. */
  private async learnNamesFromLinksIn(directory: string): Promise<void> {
    const stored = this.entry.file && realKeyOf(this.entry.file);
    if (stored === undefined) return;
    const links = await new DwpLinks(this.build.storage).keysOfLinksTo(stored, directory);
    this.names = [...this.names, ...links.flatMap(programNameOfDwp)];
  }
}
