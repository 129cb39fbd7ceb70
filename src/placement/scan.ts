/**
 * A scan of some directories says which of their files may need a given piece of debug info. Each binary is filed under
 * a *build key*, which it shares with its debug file. So a tree of rebuilt programs is read once, and not once for
 * each.
 */
import { checkAborted } from '../base/errors';
import { isArchive } from '../containers/ar/read';
import { mayHaveSkeletons } from '../dwarf/skeleton-signs';
import { readBuildId } from '../elf/build-id';
import { ET, SHF } from '../elf/constants';
import { isElf } from '../elf/identify';
import { type ElfFile, hasFlag, isRelocatable, sizeOf } from '../elf/model';
import { readElf, readHeaders } from '../elf/read';
import { FileSource } from '../fs/file-source';
import { inDirectory, listIfPossible, statIfPossible, versionOf } from '../fs/paths';
import { isTemporaryName } from '../fs/temporary';
import { letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import type { ExistingFile } from '../store/comparison';

/** A build directory can hold tens of thousands of objects. They are told from programs by their first bytes alone. */
type FileType = 'linked' | 'relocatable' | 'archive' | 'other';

const FILES_BETWEEN_SIGNALS = 256;
const HAS_SPLIT_UNITS = 'split units';

/**
 * Caches what earlier scans have learned, by the version of each file. A second scan then reads only the files that
 * changed.
 */
export class ScanCache {
  readonly types = new Map<string, FileType>();
  readonly keys = new Map<string, string | undefined>();
}

interface ScannedFile {
  readonly path: string;
  readonly version: string;
  readonly type: FileType;
}

export class Scan {
  private readonly versions: ReadonlySet<string>;
  private readonly indexes = new Map<string, Promise<Map<string, string[]>>>();

  private constructor(
    private readonly files: readonly ScannedFile[],
    private readonly cache: ScanCache,
  ) {
    this.versions = new Set(files.map(({ version }) => version));
  }

  static async take(directories: readonly string[], cache: ScanCache, signal?: AbortSignal): Promise<Scan> {
    const files: ScannedFile[] = [];
    for (const directory of directories) {
      for (const name of listIfPossible(directory)) {
        const path = inDirectory(directory, name);
        const stats = isTemporaryName(name) ? undefined : statIfPossible(path);
        if (!stats?.isFile()) continue;
        const version = versionOf(stats);
        const type = cache.types.get(version) ?? readQuietly(path, typeOf) ?? 'other';
        cache.types.set(version, type);
        if (files.push({ path, version, type }) % FILES_BETWEEN_SIGNALS > 0) continue;
        await letSignalsIn();
        checkAborted(signal, null);
      }
    }
    return new Scan(files, cache);
  }

  /**
   * Tells whether the scan saw this version of a file. If not, the scan is out of date, and may lack its binary too.
   */
  includes(path: string): boolean {
    const stats = statIfPossible(path);
    return stats !== undefined && this.versions.has(versionOf(stats));
  }

  /** Returns the files that may need `old`. The caller checks each of them. */
  async candidatesFor(old: ExistingFile): Promise<readonly string[]> {
    if (old.kind === 'dwp') return (await this.index('linked', 'units', splitUnitsKeyOf)).get(HAS_SPLIT_UNITS) ?? [];
    if (!('file' in old)) return this.files.filter(({ type }) => type === 'archive').map(({ path }) => path);
    const binaryKeyOf = (file: ElfFile): string | undefined => (file.isDebugOnly ? undefined : buildKeyOf(file));
    const index = await this.index(isRelocatable(old.file) ? 'relocatable' : 'linked', 'build', binaryKeyOf);
    return index.get(buildKeyOf(old.file)) ?? [];
  }

  private index(
    type: FileType,
    name: string,
    keyOf: (file: ElfFile) => string | undefined,
  ): Promise<Map<string, string[]>> {
    const build = async (): Promise<Map<string, string[]>> => {
      const index = new Map<string, string[]>();
      for (const [position, { path, version }] of this.files.filter((file) => file.type === type).entries()) {
        const { keys } = this.cache;
        if (!keys.has(name + version))
          keys.set(
            name + version,
            readQuietly(path, (source) => keyOf(readElf(source))),
          );
        const key = keys.get(name + version);
        if (key !== undefined && !index.get(key)?.push(path)) index.set(key, [path]);
        if ((position + 1) % FILES_BETWEEN_SIGNALS === 0) await letSignalsIn();
      }
      return index;
    };
    const index = this.indexes.get(type + name) ?? build();
    this.indexes.set(type + name, index);
    return index;
  }
}

/** A file's build key is its build-id, or else the address and size of its first section of code. */
function buildKeyOf(file: ElfFile): string {
  const code = file.sections.find((section) => hasFlag(section, SHF.EXECINSTR));
  return readBuildId(file) || (code ? `${code.address} ${sizeOf(code)}` : 'no code');
}

/**
 * Any program with split units may need a DWP file, since builds share the units of the sources that did not change.
 */
function splitUnitsKeyOf(file: ElfFile): string | undefined {
  return mayHaveSkeletons(file) ? HAS_SPLIT_UNITS : undefined;
}

function typeOf(source: Source): FileType {
  if (!isElf(source)) return isArchive(source) ? 'archive' : 'other';
  return readHeaders(source).header.type === ET.REL ? 'relocatable' : 'linked';
}

/** A file that cannot be read cannot be debugged either, so it needs nothing. */
function readQuietly<T>(path: string, read: (source: Source) => T): T | undefined {
  let source: FileSource | undefined;
  try {
    return read((source = FileSource.open(path)));
  } catch {
    return undefined;
  } finally {
    source?.close();
  }
}
