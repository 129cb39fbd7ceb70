/**
 * Who still needs the debug info that is about to be replaced? A binary is in sight if it lies in the directory of the
 * target or of an input, or of the binary that the debug directory links to. Its name and mode do not matter.
 */
import { basename, dirname, relative } from 'node:path';
import { isArchive } from '../containers/ar/read';
import { buildMismatch, crcMismatch } from '../debugfile/matching';
import { mayHaveSkeletons } from '../dwarf/skeleton-signs';
import { readSkeletons } from '../dwarf/survey';
import { dwpPathFor } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { SHF } from '../elf/constants';
import { hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { isElf } from '../elf/identify';
import { readIdentity, readLinkIfSound } from '../elf/links';
import { type ElfFile, hasFlag, sizeOf } from '../elf/model';
import { readElf } from '../elf/read';
import { staticSymbolSection } from '../elf/symbols';
import { FileSource } from '../fs/file-source';
import {
  canonicalPath,
  followLinks,
  inDirectory,
  listIfPossible,
  realPath,
  stat,
  statIfPossible,
  versionOf,
} from '../fs/paths';
import { isTemporaryName } from '../fs/temporary';
import { entryPath } from '../store/layout';
import { identify, type Occupant } from './occupant';
import type { Transaction } from './transaction';

/** The files of some directories, each under the marks of its build, so that a tree of rebuilt files is read only once. */
interface Census {
  readonly versions: ReadonlySet<string>;
  readonly byMark: ReadonlyMap<string, readonly string[]>;
}

const SPLIT_UNITS = 'split units';
const ARCHIVE = 'archive';

export class Sight {
  private readonly censuses = new Map<string, Census>();

  /** The binaries that would lose their debug info with `old`. Of a package, only the units in `lost` count. */
  async usersOf(
    transaction: Transaction,
    old: Occupant,
    directories: readonly string[],
    lost?: ReadonlySet<bigint>,
  ): Promise<Occupant[]> {
    const mark = old.kind === 'package' ? SPLIT_UNITS : 'file' in old ? markOf(old.file) : ARCHIVE;
    const [debugDir, id] = [await debugDirectoryLinkingTo(old), 'file' in old && BuildId.parse(readBuildId(old.file))];
    const linked = debugDir !== undefined && id ? [followLinks(entryPath(debugDir, 'build-id', id, 'executable'))] : [];
    const users: Occupant[] = [];
    // The binary that is linked to may have been renamed or copied since.
    const places = distinctDirectories([
      ...directories,
      ...linked.map((path) => relative('.', canonicalPath(dirname(path))) || '.'),
    ]);
    for (const path of this.marked(mark, old, places)) {
      const other = transaction.replaces(path) ? undefined : await identify(transaction.pool, path);
      if (!other || !(await needs(other, old, lost))) continue;
      if (old.kind === 'package' && (await hasOwnPackage(transaction, other, old, lost))) continue;
      const binaries = other.kind === 'debug file' ? await this.usersOf(transaction, other, directories) : [other];
      // A debug file under another name is not the one that this rebuild is about to replace, wherever its binary is.
      users.push(...(binaries.length === 0 && stemOf(path) !== stemOf(old.source.name) ? [other] : binaries));
    }
    return users;
  }

  private marked(mark: string, old: Occupant, directories: readonly string[]): readonly string[] {
    const marksOf = mark === SPLIT_UNITS ? splitUnitMarks : buildMarks;
    const key = [mark === SPLIT_UNITS, ...directories].join('\0');
    const stats = stat(old.source.name);
    let census = this.censuses.get(key);
    // A file that the census has not met is from a later commit, and so may be its binary.
    if (!census || !stats || !census.versions.has(versionOf(stats)))
      this.censuses.set(key, (census = takeCensus(directories, marksOf)));
    return census.byMark.get(mark) ?? [];
  }
}

/** The same for a binary and its debug file. */
function markOf(file: ElfFile): string {
  const code = file.sections.find((section) => hasFlag(section, SHF.EXECINSTR));
  return readBuildId(file) || (code ? `${code.address} ${sizeOf(code)}` : 'no code');
}

type Marker = (file: ElfFile) => string[];

const buildMarks: Marker = (file) => (file.isDebugOnly ? [] : [markOf(file)]);
/** This reads more than the headers, so it gets a census of its own, which only a package asks for. */
const splitUnitMarks: Marker = (file) => (mayHaveSkeletons(file) ? [SPLIT_UNITS] : []);

function takeCensus(directories: readonly string[], marksOf: Marker): Census {
  const census = { versions: new Set<string>(), byMark: new Map<string, string[]>() };
  const paths = directories.flatMap((directory) =>
    listIfPossible(directory).map((name) => inDirectory(directory, name)),
  );
  for (const path of paths) {
    const stats = isTemporaryName(basename(path)) ? undefined : statIfPossible(path);
    if (!stats?.isFile()) continue;
    census.versions.add(versionOf(stats));
    for (const mark of marksAt(path, marksOf)) census.byMark.set(mark, [...(census.byMark.get(mark) ?? []), path]);
  }
  return census;
}

function marksAt(path: string, marksOf: Marker): string[] {
  let source: FileSource | undefined;
  try {
    source = FileSource.open(path);
    if (!isElf(source)) return isArchive(source) ? [ARCHIVE] : [];
    return marksOf(readElf(source));
  } catch {
    return []; // What cannot be read cannot be debugged.
  } finally {
    source?.close();
  }
}

async function needs(other: Occupant, old: Occupant, lost: ReadonlySet<bigint> | undefined): Promise<boolean> {
  if (old.kind === 'package') {
    const isLinked = 'file' in other && other.file.segments.length > 0;
    const skeletons = isLinked ? await readSkeletons(other.file).catch(() => []) : [];
    return skeletons.some(({ id }) => lost?.has(id));
  }
  if (old.kind === 'debug file' && other.kind === 'program') return isStrippedFrom(other.file, old.file);
  if (old.kind !== 'debug archive' || other.kind !== 'archive') return false;
  for (const { name, file } of other.members) {
    for (const member of old.members)
      if (member.name === name && (await isStrippedFrom(file, member.file))) return true;
  }
  return false;
}

function stemOf(path: string): string {
  return basename(path).replace(/\.(debug|dbg|dwp)$/, '');
}

/** Builds share the units of the sources that did not change, so one that has a package of its own may seem to need this one. */
async function hasOwnPackage(
  { pool }: Transaction,
  user: Occupant,
  old: Occupant,
  lost?: ReadonlySet<bigint>,
): Promise<boolean> {
  const path = dwpPathFor(user.source.name);
  const own =
    statIfPossible(path) && realPath(path) !== realPath(old.source.name) ? await identify(pool, path) : undefined;
  if (own?.kind !== 'package' || !('file' in user)) return false;
  return (await readSkeletons(user.file)).every(({ id }) => !lost?.has(id) || own.units.has(id));
}

async function isStrippedFrom(binary: ElfFile, debug: ElfFile): Promise<boolean> {
  const isWhole = hasUnits(debug) ? hasUnits(binary) && !lacksAbbreviations(binary) : staticSymbolSection(binary);
  if (isWhole) return false;
  const link = readLinkIfSound(binary);
  // When in doubt, it is needed.
  const mismatch = await buildMismatch(binary, debug).catch(() => undefined);
  return mismatch === undefined || (link !== undefined && (await crcMismatch(link, debug)) === undefined);
}

/** The directory above a debug file whose `.build-id` has an entry for it. */
export async function debugDirectoryLinkingTo(old: Occupant): Promise<string | undefined> {
  const id = 'file' in old && BuildId.parse(await readIdentity(old.file));
  if (!id) return undefined;
  const hasEntry = (directory: string): boolean =>
    statIfPossible(entryPath(directory, 'build-id', id, 'debuginfo')) !== undefined;
  // By the path as it was given first, since messages show it.
  for (const start of [old.source.name, realPath(old.source.name)]) {
    for (
      let [directory, last] = [dirname(start), start];
      directory !== last;
      [directory, last] = [dirname(directory), directory]
    )
      if (hasEntry(directory)) return directory;
  }
  return undefined;
}

/** Each directory once, under the first of its spellings. */
function distinctDirectories(directories: readonly string[]): string[] {
  const byRealPath = new Map<string, string>();
  for (const directory of new Set(directories)) {
    const real = statIfPossible(directory) && realPath(directory);
    if (real !== undefined && !byRealPath.has(real)) byRealPath.set(real, directory);
  }
  return [...byRealPath.values()];
}
