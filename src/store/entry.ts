/** One entry of a build while a file is added to it: what is there now, and what entry-rules.ts makes of that. */
import { isUnreadable, required } from '../base/errors';
import { buildMismatch, conflict } from '../debugfile/matching';
import { type Comparison, symbolSurplus } from '../debugfile/same-content';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { toSource } from '../fs/spilled-content';
import type { Content } from '../io/content';
import { crcOf, range } from '../io/extent';
import type { Source } from '../io/source';
import type { BuildChange } from './build-change';
import { checksumOf } from './checksum';
import { compareWithExisting, type ExistingFile, identify, type NewFile } from './comparison';
import { binaryMismatch, isDamagedCopy, recordMismatch, type BinariesOfBuild } from './damage';
import type { WrittenFile } from './debug-set';
import { decideEntry, type EntryAction, type EntryFacts } from './entry-rules';
import { type EntryKind, keyInOwnDirectory } from './layout';
import { type FileStatus, type FileToStore, realKeyOf, type StoredKind, unlessDangling } from './storage';

export interface Addition extends Pick<FileToStore, 'content' | 'origin' | 'crc32' | 'isMoved'> {
  readonly kind: StoredKind;
  readonly file: Extract<NewFile, { kind: 'debug-file' | 'binary' | 'dwp' }>;
  readonly copiesNamedFiles?: boolean;
  /** These binaries can show that an existing debug file is damaged. */
  readonly binaries?: () => Promise<BinariesOfBuild>;
  /** Tells whether an existing debug file is of no use, because another part of its set is lost. */
  readonly isIncomplete?: (existing: ElfFile) => Promise<boolean>;
  /** This is true for a binary whose symbols are all the debug info that the build has. */
  readonly hasOnlySymbols?: boolean;
}

export interface Decision {
  readonly addition: Addition;
  readonly action: Exclude<EntryAction, 'refuse'>;
  /** This is undefined if nothing was there, or if the existing file has the very bytes of the new one. */
  readonly existing?: ExistingFile;
  readonly warnings: readonly string[];
}

const EQUAL: Comparison = { is: 'equal' };

export class Entry {
  private opened: Promise<Source> | undefined;

  private constructor(
    private readonly build: BuildChange,
    readonly key: string,
    /** What is under the entry's own key. */
    readonly status: FileStatus | undefined,
    /**
     * The file that the entry stands for. It is the one in the build's own directory if a copy has dropped the link.
     */
    readonly file: FileStatus | undefined,
  ) {}

  static async find(build: BuildChange, kind: EntryKind, mayHaveOwnDirectory = false): Promise<Entry> {
    const { storage, layout, id } = build;
    const [key, ownKey] = [build.keyOf(kind), keyInOwnDirectory(layout, id, kind)];
    const status = await storage.stat(key);
    const isElsewhere = !unlessDangling(status) && ownKey !== key && (mayHaveOwnDirectory || build.recordedAt(ownKey));
    return new Entry(build, key, status, unlessDangling(isElsewhere ? await storage.stat(ownKey) : status));
  }

  get path(): string {
    return this.build.storage.pathOf(this.key);
  }

  source(): Promise<Source> {
    const { storage } = this.build;
    return (this.opened ??= storage.open(required(this.file, 'stored file'), storage.pool));
  }

  /** The ELF file here, unless there is none, it is of another build, or its record shows it to be damaged. */
  async soundElf(): Promise<ElfFile | undefined> {
    const existing = this.file && !(await this.damage()) ? await identify(await this.source()) : undefined;
    const file = existing && 'file' in existing ? existing.file : undefined;
    return file && (await readIdentity(file)) === this.build.id.hex ? file : undefined;
  }

  async damage(): Promise<string | undefined> {
    const { file, build } = this;
    const recorded = file && build.recordedAt(file.key);
    return recorded && recordMismatch(recorded, file.size, () => build.storage.sha256(file, build.storage.pool));
  }

  /**
   * A decision to leave the debug file as it is, for a DWP file that comes alone. The debug file may still have to
   * move.
   */
  async decideToKeep(): Promise<Decision | undefined> {
    const existing = this.file && (await identify(await this.source()));
    if (!existing || !('file' in existing)) return undefined;
    const { source, file } = existing;
    const addition = {
      kind: 'debuginfo',
      file: { kind: 'debug-file', file },
      content: source,
      origin: source.name,
    } as const;
    return { addition, action: 'keep', existing, warnings: [] };
  }

  /** Throws if the file cannot be added. Nothing is written yet. */
  async decide(addition: Addition): Promise<Decision> {
    const { file, build } = this;
    if (!file) return { addition, action: 'replace-link', warnings: [] };
    // Content that is made on the fly has no checksum yet, and making it is cheaper than a download.
    if (build.storage.isRemote)
      addition = { ...addition, content: await toSource(addition.content, addition.origin, build.storage.pool) };
    const { existing, findings } = await this.examine(file, addition);
    const linksTo = file.link && (build.isOwn(file.link.realKey ?? '') ? 'own' : 'named');
    const facts = {
      ...findings,
      kind: addition.file.kind,
      linksTo,
      copiesNamedFiles: addition.copiesNamedFiles,
    } as const;
    const action = decideEntry(facts);
    if (action === 'refuse') {
      const why = facts.comparison.is === 'different' ? facts.comparison.why : '';
      const reason = facts.existing === 'misfiled' ? 'only by its name (see `store check`)' : why;
      throw conflict(addition.origin, build.id, build.storage.pathOf(realKeyOf(file) ?? this.key), reason);
    }
    const isDamaged = facts.existing === 'damaged' || facts.existing === 'unreadable';
    const outcome =
      action === 'keep'
        ? 'differs from its record, but stays, since it has more debug info than this file'
        : 'was damaged, and is mended';
    return { addition, action, existing, warnings: isDamaged ? [`${this.path} ${outcome}`] : [] };
  }

  private async examine(
    file: FileStatus,
    addition: Addition,
  ): Promise<{ existing?: ExistingFile; findings: ExistingFileFacts }> {
    const { storage, id } = this.build;
    // Most files that are added again are the very same, and a checksum shows that without a download from a bucket.
    const { content } = addition;
    const isSame =
      this.isStoredFile(content) || (await hasChecksum(content, file.size, () => storage.sha256(file, storage.pool)));
    if (isSame) return { findings: { existing: 'sound', comparison: EQUAL } };

    const existing = await identify(await this.source());
    const kinds = addition.file.kind === 'dwp' ? ['dwp'] : ['binary', 'debug-file', 'alt-file'];
    if (!existing || !kinds.includes(existing.kind)) return { findings: { existing: 'unreadable', comparison: EQUAL } };
    const isOriginal = await this.isOriginal(existing, addition);
    const isDamaged = isOriginal || (await this.damage()) !== undefined;
    const ownId = 'file' in existing ? await readIdentity(existing.file) : id.hex;
    if (ownId !== id.hex && !isOriginal && !(isDamaged && ownId === null))
      return { existing, findings: { existing: 'misfiled', comparison: EQUAL } };

    const comparison = await compareForEntry(existing, addition).catch((error: unknown) => {
      if (isUnreadable(error) && error.file === existing.source.name) return undefined;
      throw error;
    });
    if (!comparison) return { existing, findings: { existing: 'damaged', comparison: EQUAL, isOriginal } };
    const isEqual = comparison.is === 'equal';
    const isIncomplete = isEqual && 'file' in existing && (await addition.isIncomplete?.(existing.file));
    // Two DWP files are compared only by their unit ids, and no binary has the CRC of one. So before one is first
    // recorded, it gives way to a new one that may be a good copy of it.
    const isUnproven =
      isEqual &&
      existing.kind === 'dwp' &&
      this.build.hasRecord &&
      !this.build.recordedAt(file.key) &&
      (typeof content === 'function' || content.size === file.size);
    const state = isDamaged || isIncomplete ? 'damaged' : 'sound';
    return {
      existing,
      findings: { existing: state, comparison: isUnproven ? { is: 'subset' } : comparison, isOriginal },
    };
  }

  /** Whether the new file is the one that was stored here. The existing file is known not to have its bytes. */
  private async isOriginal(existing: ExistingFile, { content, file, binaries }: Addition): Promise<boolean> {
    const recorded = this.file && this.build.recordedAt(this.file.key);
    if (recorded && (await hasChecksum(content, recorded.size, () => Promise.resolve(recorded.sha256)))) return true;
    if (recorded && !(await this.damage())) return false;
    if (!binaries || file.kind !== 'debug-file' || !('file' in existing) || !existing.file.isDebugOnly) return false;
    return isDamagedCopy(existing.file, file.file, await binaries());
  }

  /** The key that the file itself will have after `decision`, if it lies in the store. */
  realKeyAfter({ action }: Decision, keyForNewFile = this.key): string | undefined {
    return this.file && (action === 'keep' || action === 'replace') ? realKeyOf(this.file) : keyForNewFile;
  }

  /** Carries out a decision. If the file is to have another key than the entry's, the entry becomes a link to it. */
  async write(decision: Decision, key = this.realKeyAfter(decision)): Promise<WrittenFile> {
    const { addition, action } = decision;
    const content = action === 'copy-existing' ? await this.source() : addition.content;
    const written =
      action === 'keep' ? await this.keep(decision, key) : await this.put(key ?? this.key, { ...addition, content });
    if (key !== undefined && key !== this.key)
      await this.build.alias({ key: this.key, target: key, isForGdb: true }, this.status);
    return written;
  }

  private async put(key: string, addition: Addition): Promise<WrittenFile> {
    return this.build.put(key, addition, await this.build.storage.stat(key));
  }

  /** The file that stays may still have to move to `key`. */
  private async keep({ addition, existing }: Decision, key: string | undefined): Promise<WrittenFile> {
    const { build } = this;
    const file = required(this.file, 'stored file');
    const isVerified = !existing && !this.isStoredFile(addition.content);
    // Recording a file that its binary does not vouch for would make `store check` call it sound.
    if (!isVerified && (await this.isSuspect(addition))) build.relyOn(file);
    else await build.keep(file, addition.kind, { isVerified });
    if (key !== undefined && key !== realKeyOf(file))
      await this.put(key, { ...addition, content: await this.source(), isMoved: true });
    const crc = addition.crc32 ? await crcOf(range(await this.source())) : 0;
    return { path: build.storage.pathOf(key ?? this.key), size: file.size, crc, isKept: true, kept: existing };
  }

  private isStoredFile(content: Content): boolean {
    return typeof content !== 'function' && !!this.file && this.build.storage.isSameFile?.(this.file, content) === true;
  }

  private async isSuspect({ binaries }: Addition): Promise<boolean> {
    if (!binaries || !this.build.hasRecord || this.build.recordedAt(this.key)) return false;
    const [{ stored, added }, debug] = [await binaries(), await this.soundElf()];
    const binary = stored ?? added;
    return !!binary && !!debug && (await binaryMismatch(debug, binary)) !== undefined;
  }

  /** Throws unless `file` is of one build with what this entry holds. */
  async refuseOtherProgram(file: ElfFile): Promise<void> {
    const other = await this.soundElf();
    const why = other && (await buildMismatch(file, other));
    if (why) throw conflict(file.source.name, this.build.id, this.path, `it is another program: ${why}`);
  }
}

type ExistingFileFacts = Pick<EntryFacts, 'existing' | 'comparison' | 'isOriginal'>;

async function hasChecksum(content: Content, size: number, sha256: () => Promise<string>): Promise<boolean> {
  return typeof content !== 'function' && content.size === size && (await checksumOf(content)) === (await sha256());
}

/** A build without a debug file has only the symbols of its binary, so the copy of that with more symbols wins. */
async function compareForEntry(existing: ExistingFile, { file, hasOnlySymbols }: Addition): Promise<Comparison> {
  const comparison = await compareWithExisting(existing, file);
  const gainsSymbols =
    hasOnlySymbols && comparison.is === 'equal' && 'file' in existing && 'file' in file && file.file
      ? symbolSurplus(existing.file, file.file) < 0
      : false;
  return gainsSymbols ? { is: 'subset' } : comparison;
}
