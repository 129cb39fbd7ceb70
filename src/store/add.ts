/**
 * Adds one debug set to a store. Everything that can refuse it is decided before the first write. The writes then go in
 * this order: the alt file, the debug file, the other parts, and the records. So a debug file never lacks its alt file,
 * and of two programs that race for one id, the one that writes its debug file first has the id.
 */
import { basename, dirname } from 'node:path';
import { DbgtoolError, required } from '../base/errors';
import { classifyElf } from '../containers/classify';
import { buildMismatch, conflict } from '../debugfile/matching';
import { mayHaveSkeletons } from '../dwarf/skeleton-signs';
import { type AssembledDwp, type DwpContents, failedAssembly, type LooseFile } from '../dwp/assemble';
import { describeTakenName, dwpPathFor, gdbDwpPaths, programNameOfDwp } from '../dwp/names';
import { BuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { Crc32 } from '../io/crc32';
import { haveSameBytes, range } from '../io/extent';
import { forEachConcurrently } from '../io/parallel';
import type { Source } from '../io/source';
import { BuildChange, type RecordFields } from './build-change';
import { checksumOf } from './checksum';
import type { SetToWrite, WrittenFile, WrittenSet } from './debug-set';
import { type Decision, Entry } from './entry';
import {
  dwpAliases,
  isUnderTopDirectory,
  keyInOwnDirectory,
  literalSourceKey,
  resolveSourceKey,
  sourceKey,
  type StoreLayout,
} from './layout';
import { type FileStatus, realKeyOf, type StorageChange, unlessDangling } from './storage';

export interface AddOptions {
  /** Give the build a record, if it has none. */
  readonly createsRecord?: boolean;
  /** Replace an entry that only links to a named file by a copy, so that the set outlasts a rebuild. */
  readonly copiesNamedFiles?: boolean;
  /** The set's files are about to lose their present names, so hard links are as good as copies. */
  readonly isMoved?: boolean;
  /** The caller passes this if it wants the CRC of the debug file. */
  readonly crc32?: Crc32;
}

/** An entry, with what is to happen to it. */
interface EntryStep {
  readonly entry: Entry;
  readonly decision: Decision;
}

export class SetAdder {
  private readonly warnings: string[] = [];
  private names: readonly string[];

  private constructor(
    private readonly build: BuildChange,
    private readonly set: SetToWrite,
    private readonly options: AddOptions,
  ) {
    this.names = [...set.names, ...build.record.names];
  }

  static async open(
    storage: StorageChange,
    layout: StoreLayout,
    id: BuildId,
    set: SetToWrite,
    options: AddOptions,
  ): Promise<SetAdder> {
    return new SetAdder(await BuildChange.open(storage, layout, id, options.createsRecord), set, options);
  }

  async add(): Promise<WrittenSet> {
    const { build, set } = this;
    const debugEntry = await Entry.find(build, 'debuginfo', set.dwp !== undefined);
    const { debug, binary } = await this.decideDebugFileAndBinary(debugEntry);
    const alt = debug && (await this.decideAltFile(debug.decision));
    const dwpEntry = set.dwp && (await Entry.find(build, 'dwp', true));
    let splitUnits = dwpEntry && (await this.assembleDwp(dwpEntry));
    if (splitUnits?.contents) this.names = [...this.names, ...splitUnits.contents.names];

    const writtenAlt = alt && (await this.write(alt));
    const debugKey = debug && (await this.keyForDebugFile(debug, dwpEntry, splitUnits));
    const writtenDebug = debug && (await this.write(debug, debugKey));
    let dwp: WrittenFile | undefined;
    if (dwpEntry && splitUnits?.contents) {
      try {
        dwp = await this.addDwp(dwpEntry, splitUnits.contents, debugKey ?? debugEntry.key);
      } catch (error) {
        // A DWP file that cannot be made is no reason to leave out the rest.
        splitUnits = failedAssembly(error);
      }
    }
    await this.addLooseFiles(splitUnits?.looseFiles ?? [], debugKey ?? debugEntry.key);
    const writtenBinary = binary && (await this.write(binary));
    const sources = await this.addSources();

    // A prune that missed this debug file must see the alt file renewed, so the alt file's record is written after it.
    await alt?.build.finish({});
    await build.finish({ names: this.names, ...(debug && (await this.describe(debug.decision))) });
    const { warnings } = this;
    return { alt: writtenAlt, debug: writtenDebug, dwp, binary: writtenBinary, sources, splitUnits, warnings };
  }

  private async decideDebugFileAndBinary(debugEntry: Entry): Promise<{ debug?: EntryStep; binary?: EntryStep }> {
    const { set, options } = this;
    const binaryEntry = await Entry.find(this.build, 'executable');
    const { copiesNamedFiles, isMoved, crc32 } = options;
    const debugDecision = !set.debug
      ? set.dwp && (await debugEntry.decideToKeep())
      : await debugEntry.decide({
          ...{ copiesNamedFiles, isMoved, crc32, content: set.debug.content, origin: set.debug.file.source.name },
          kind: classifyElf(set.debug.file).kind === 'alt-file' ? 'alt' : 'debuginfo',
          file: { kind: 'debug-file', ...set.debug },
          witnesses: async () => ({ stored: await binaryEntry.soundElf(), added: set.binary }),
        });
    const binaryDecision =
      set.binary &&
      (await binaryEntry.decide({
        ...{ copiesNamedFiles, content: set.binary.source, origin: set.binary.source.name },
        kind: 'executable',
        file: { kind: 'binary', file: set.binary },
        hasOnlySymbols: !set.debug && !debugEntry.file,
      }));

    // The debug file and the binary must be of one program. Where one of them is new, it is checked against the other.
    const isChecked = (decision: Decision | undefined): boolean =>
      decision?.action === 'keep' && [debugEntry, binaryEntry].every(({ key }) => this.build.recordedAt(key));
    const stays = (decision: Decision | undefined): boolean => !decision?.action.startsWith('replace');
    if (set.debug && !isChecked(debugDecision) && stays(binaryDecision))
      await binaryEntry.refuseOtherProgram(set.debug.file);
    if (set.binary && !isChecked(binaryDecision) && stays(debugDecision))
      await debugEntry.refuseOtherProgram(set.binary);
    const mismatch = set.debug && set.binary && (await buildMismatch(set.binary, set.debug.file));
    if (set.debug && set.binary && mismatch)
      throw conflict(
        set.binary.source.name,
        this.build.id,
        set.debug.file.source.name,
        `it is another program: ${mismatch}`,
      );
    return {
      debug: debugDecision && { entry: debugEntry, decision: debugDecision },
      binary: binaryDecision && { entry: binaryEntry, decision: binaryDecision },
    };
  }

  /** If a debug file stays that refers to another alt file, or to none, the new set's alt file would be of no use. */
  private async decideAltFile(debug: Decision): Promise<(EntryStep & { build: BuildChange }) | undefined> {
    const { alt } = this.set;
    const id = BuildId.parse(alt?.link.id);
    if (!alt || !id || (await this.describe(debug)).altId !== id.hex) return undefined;
    const { createsRecord, copiesNamedFiles, isMoved } = this.options;
    const build = await BuildChange.open(this.build.storage, this.build.layout, id, createsRecord);
    const entry = await Entry.find(build, 'debuginfo');
    const decision = await entry.decide({
      ...{ copiesNamedFiles, isMoved, content: alt.content, origin: alt.file.source.name },
      kind: 'alt',
      file: { kind: 'debug-file', file: alt.file },
    });
    return { build, entry, decision };
  }

  /** Returns what the record is to say about the debug file that the store will have. */
  private async describe({ action, existing }: Decision): Promise<RecordFields> {
    const { debug, dwp } = this.set;
    const stays = (action === 'keep' || action === 'copy-existing') && existing && 'file' in existing;
    const file = stays ? existing.file : (debug?.edited ?? debug?.file);
    const link = file && (await readAltLink(file).catch(() => undefined));
    const altId = BuildId.parse(stays ? link?.id : (this.set.alt?.link.id ?? link?.id))?.hex ?? null;
    return { altId, hasSplitUnits: dwp !== undefined || (!!stays && mayHaveSkeletons(existing.file)) };
  }

  private write({ entry, decision }: EntryStep, key?: string): Promise<WrittenFile> {
    this.warnings.push(...decision.warnings);
    return entry.write(decision, key);
  }

  /**
   * gdb looks for split units beside the real debug file. So a build gets a directory of its own if it has loose `.dwo`
   * files, or if another build's DWP file has one of its names in `.build-id/ab`.
   */
  private async keyForDebugFile(
    { entry, decision }: EntryStep,
    dwp: Entry | undefined,
    splitUnits: AssembledDwp | undefined,
  ): Promise<string | undefined> {
    const { storage, layout, id } = this.build;
    const key = entry.realKeyAfter(decision);
    const ownKey = keyInOwnDirectory(layout, id, 'debuginfo');
    if (key !== entry.key || key === ownKey || !dwp || !storage.hasSymlinks) return key;
    let isCrowded = splitUnits?.looseFiles !== undefined;
    for (const alias of splitUnits?.contents ? gdbDwpPaths(key, this.names) : [])
      isCrowded ||= await this.isAnothers(await storage.stat(alias), dwp);
    if (isCrowded && dwp.file) this.names = [...this.names, ...(await this.namesOfLinksTo(dwp.file, dirname(key)))];
    return isCrowded ? ownKey : key;
  }

  /**
   * Tells whether an alias belongs to another build. Its bytes are compared too, since `cp -L` turns links into files.
   */
  private async isAnothers(alias: FileStatus | undefined, dwp: Entry): Promise<boolean> {
    if (!alias || alias.link?.isDangling || this.build.isOwn(alias.key)) return false;
    if (alias.link || !dwp.file) return !dwp.file || realKeyOf(alias) !== realKeyOf(dwp.file);
    const { storage } = this.build;
    return !haveSameBytes(range(await storage.open(alias, storage.pool)), range(await dwp.source()));
  }

  /** A build without a record has its program's names only in the links to its DWP file. */
  private async namesOfLinksTo(dwp: FileStatus, directory: string): Promise<string[]> {
    const names: string[] = [];
    for await (const file of this.build.storage.list(directory, { shallow: true }))
      if (file.link && realKeyOf(file) === realKeyOf(dwp)) names.push(...programNameOfDwp(file.key));
    return names;
  }

  /** A stored DWP file that would have to be downloaded is used only if some units are not at hand. */
  private async assembleDwp(entry: Entry): Promise<AssembledDwp | undefined> {
    const alone = entry.file && this.build.storage.isRemote ? await this.set.dwp?.([]) : undefined;
    return alone?.contents && alone.missingUnits.length === 0 ? alone : this.set.dwp?.(await soundSourcesOf(entry));
  }

  private async addDwp(entry: Entry, contents: DwpContents, debugKey: string): Promise<WrittenFile> {
    const { build, options } = this;
    const { storage, layout, id } = build;
    const decision = await entry.decide({
      ...{ copiesNamedFiles: options.copiesNamedFiles, isMoved: options.isMoved, content: contents.content },
      origin: contents.sources[0]?.name ?? entry.path,
      kind: 'dwp',
      file: { kind: 'dwp', ...contents },
    });
    // A new DWP file goes beside the real debug file, where lldb looks, unless that name is taken.
    const beside = layout === 'build-id' ? dwpPathFor(debugKey) : entry.key;
    const key = entry.realKeyAfter(decision, unlessDangling(await storage.stat(beside)) ? entry.key : beside);
    const written = await this.write({ entry, decision }, key);

    for (const alias of dwpAliases(layout, id, { debug: debugKey, dwp: key ?? entry.key }, this.names)) {
      if (alias.key === entry.key) continue;
      const status = await storage.stat(alias.key);
      // Outside `.build-id`, a name such as `libx.so.1.dwp` goes to the newest build, as the soname itself does.
      const mayTake = !(await this.isAnothers(status, entry)) || (status?.link && !isUnderTopDirectory(alias.key));
      if (mayTake) await build.alias(alias, status);
      else if (alias.isForGdb) this.warnings.push(describeTakenName(storage.pathOf(alias.key), written.path));
    }
    return written;
  }

  private async addLooseFiles(files: readonly LooseFile[], debugKey: string): Promise<void> {
    for (const { name, source } of files) {
      const key = `${dirname(debugKey)}/${name}`;
      if (await this.addCopy(key, 'dwo', source)) continue;
      const reason = `has other bytes than ${source.name}, the ${basename(name)} of this build; nothing was overwritten`;
      throw new DbgtoolError('refused', this.build.storage.pathOf(key), reason);
    }
  }

  private async addSources(): Promise<WrittenSet['sources']> {
    const { storage, id } = this.build;
    const { sources = [] } = this.set;
    const byKey = new Map(sources.map(({ path, source }) => [sourceKey(id, path), source]));
    const literal = storage.hasLiteralKeys ? sources.flatMap(({ path }) => literalSourceKey(id, path) ?? []) : [];
    const written = new Map<string, NonNullable<WrittenSet['sources']>[number]>();
    const addAll = (keys: readonly string[]): Promise<void> =>
      forEachConcurrently(keys, storage.concurrency ?? 1, async (key) => {
        const source = required(byKey.get(resolveSourceKey(key)), 'source file');
        try {
          const file = await this.addCopy(key, 'source', source);
          written.set(key, {
            path: storage.pathOf(key),
            size: 0,
            crc: 0,
            ...file,
            origin: source.name,
            isRefused: !file,
          });
        } catch (error) {
          // A path that the storage cannot take as a key is no reason to leave out the rest.
          if (!(error instanceof DbgtoolError) || error.code !== 'unsupported') throw error;
          this.warnings.push(`left out a source file: ${error.message}`);
        }
      });
    await addAll([...byKey.keys()]);
    await addAll([...new Set(literal)].filter((key) => written.get(resolveSourceKey(key))?.isRefused === false));
    return [...byKey.keys()].flatMap((key) => written.get(key) ?? []);
  }

  /** Gives undefined if the store has other bytes under the key. Those stay, unless the record shows them to be damaged. */
  private async addCopy(key: string, kind: 'dwo' | 'source', source: Source): Promise<WrittenFile | undefined> {
    const { build } = this;
    const { storage } = build;
    const status = await storage.stat(key);
    const existing = unlessDangling(status);
    const sha256 = existing && (await checksumOf(source));
    if (existing && sha256 === (await storage.sha256(existing, storage.pool))) {
      await build.keep(existing, kind, { isVerified: true });
      return { path: storage.pathOf(key), size: source.size, crc: 0, isKept: true };
    }
    if (existing?.size && sha256 !== build.recordedAt(key)?.sha256) return undefined;
    return build.put(key, { content: source, origin: source.name, kind }, status);
  }
}

/** A damaged DWP file must not supply units to the new one. */
async function soundSourcesOf(dwp: Entry): Promise<Source[]> {
  return dwp.file && !(await dwp.damage()) ? [await dwp.source()] : [];
}
