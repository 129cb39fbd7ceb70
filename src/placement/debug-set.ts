/** Places the debug set that `split` makes: under the names that its layout gives, or under its build-id in a store. */
import { required } from '../base/errors';
import { failedAssembly } from '../dwp/assemble';
import { dwpPathFor, gdbDwpPaths } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { canonicalPath, followLinks } from '../fs/paths';
import type { Crc32 } from '../io/crc32';
import type { SetToWrite, SetWithDebugFile, WrittenFile, WrittenSet } from '../store/debug-set';
import { entryPath, isInStore } from '../store/layout';
import { linkDwpAliases } from './dwp-aliases';
import { altPathFor, type Scheme } from './layouts';
import type { Placement } from './placement';
import type { WriteTarget } from './table';

export interface SetTarget {
  readonly scheme: Scheme;
  readonly debugFile: WriteTarget;
  /** The other paths that the debug file must have, for the binary's hard links in other directories. */
  readonly copies: readonly string[];
  /** The stripped binary, which a debug directory links to. */
  readonly binary: string;
  readonly crc32: Crc32;
}

export type PlacedSet = WrittenSet & { readonly debug: WrittenFile };

/**
 * These are the paths at which each alt file has been placed so far. An alt file is large, so it is written and
 * compared only for the first debug file that refers to it.
 */
const altPaths = new WeakMap<ElfFile, Set<string>>();

export async function placeSet(place: Placement, set: SetWithDebugFile, target: SetTarget): Promise<PlacedSet> {
  const { debugDir, path } = target.debugFile;
  const id = BuildId.parse(readBuildId(set.debug.file));
  if (debugDir !== undefined) place.transaction.directories.shareWithGroupOf(debugDir);
  if (debugDir === undefined || !id) {
    const placed = await placeByName(place, set, target);
    if (debugDir !== undefined) place.noteBinaries(placed.debug.path, [followLinks(target.binary)]);
    return { ...placed, alt: await placeAlt(place, set, placed.debug, target) };
  }

  const store = await place.storeAt(debugDir);
  const entry = entryPath(debugDir, 'build-id', id, 'debuginfo');
  const addToStore = async (parts: SetToWrite): Promise<PlacedSet> => {
    // Without symlinks an alias is a copy, and only a record says which build that belongs to.
    const written = await store.add(id, parts, { crc32: target.crc32, createsRecord: !store.storage.hasSymlinks });
    return { ...written, debug: required(written.debug, 'debug file') };
  };
  if (entry === path) return noteSharing(place, await addToStore(set), debugDir, id, target);

  const binary = place.transaction.realNameOf(followLinks(target.binary));
  let placed: PlacedSet;
  if (!store.storage.hasSymlinks || (await hasOtherFile(place, entry, path, id))) {
    // gdb looks up the build-id first, so all copies of a binary must share the file that its entry leads to.
    placed = await addToStore({ ...set, alt: undefined });
    await placeCopies(place, set, placed.debug, target.debugFile, [path, ...target.copies]);
    await store.link(id, { binary });
  } else {
    placed = await placeByName(place, set, target);
    const dwp = placed.dwp && place.transaction.realNameOf(placed.dwp.path);
    await store.link(id, { debug: place.transaction.realNameOf(placed.debug.path), dwp, binary });
  }
  noteSharing(place, placed, debugDir, id, target);
  return { ...placed, alt: await placeAlt(place, set, placed.debug, target) };
}

/** Whether a store has a debug file of this build already, other than the one at `path`. */
async function hasOtherFile(place: Placement, entry: string, path: string, id: BuildId): Promise<boolean> {
  const existing = await place.existingAt(entry);
  if (!existing || canonicalPath(entry) === canonicalPath(path)) return false;
  return (
    !place.transaction.look(entry)?.isSymbolicLink() || ('file' in existing && readBuildId(existing.file) === id.hex)
  );
}

/**
 * A build's entry links to only one binary. If a second one comes to share its named debug file, the file gets a note
 * of both.
 */
function noteSharing(place: Placement, placed: PlacedSet, debugDir: string, id: BuildId, target: SetTarget): PlacedSet {
  const link = entryPath(debugDir, 'build-id', id, 'executable');
  if (isInStore(placed.debug.path) || !place.transaction.look(link)) return placed;
  const binaries = [link, target.binary].map(canonicalPath).filter((path) => !isInStore(path));
  if (binaries[0] !== binaries[1]) place.noteBinaries(placed.debug.path, binaries);
  return placed;
}

async function placeByName(place: Placement, set: SetWithDebugFile, target: SetTarget): Promise<PlacedSet> {
  const { debugFile, copies, crc32 } = target;
  const debug = await place.put(debugFile, { kind: 'debug-file', ...set.debug }, set.debug.content, { crc32 });
  await placeCopies(place, set, debug, debugFile, copies);
  if (!set.dwp) return { debug, warnings: [] };

  // If the user named the debug file, a DWP file named after it might be an unrelated file. So the DWP file is named
  // after the binary.
  const [path = dwpPathFor(debug.path)] = debugFile.isNamed ? gdbDwpPaths(debug.path, set.names) : [];
  const existing = await place.existingAt(path);
  const splitUnits = await set.dwp(existing?.kind === 'dwp' ? [existing.source] : []);
  const { contents } = splitUnits;
  if (!contents) return { debug, splitUnits, warnings: [] };
  try {
    const { force, debugDir } = debugFile;
    const dwp = await place.put({ path, force, debugDir }, { kind: 'dwp', ...contents }, contents.content);
    linkDwpAliases(place.transaction, debug.path, dwp.path, [...set.names, ...contents.names]);
    return { debug, dwp, splitUnits, warnings: [] };
  } catch (error) {
    // A DWP file that cannot be made is no reason to leave out the rest.
    place.transaction.cancel(followLinks(path));
    return { debug, splitUnits: failedAssembly(error), warnings: [] };
  }
}

async function placeCopies(
  place: Placement,
  set: SetWithDebugFile,
  debug: WrittenFile,
  { force, debugDir }: WriteTarget,
  paths: readonly string[],
): Promise<void> {
  for (const path of paths)
    await place.link({ path, force, debugDir }, { kind: 'debug-file', ...set.debug }, debug.path);
}

/**
 * Places the alt file that `--dwz` made, unless an existing debug file stays that refers to another alt file or to
 * none.
 */
async function placeAlt(
  place: Placement,
  { alt }: SetToWrite,
  debug: WrittenFile,
  target: SetTarget,
): Promise<WrittenFile | undefined> {
  const id = BuildId.parse(alt?.link.id);
  const kept = debug.kept && 'file' in debug.kept ? debug.kept.file : undefined;
  if (!alt || !id || (kept && (await readAltLink(kept))?.id !== id.hex)) return undefined;

  const { transaction } = place;
  const { force, debugDir } = target.debugFile;
  const newFile = { kind: 'debug-file', file: alt.file } as const;
  const paths = [...new Set([debug.path, ...target.copies].map((path) => altPathFor(target.scheme, path, id)))];
  const done = altPaths.get(alt.file) ?? new Set();
  let first = [...done].find((path) => transaction.look(path));
  for (const path of paths.filter((path) => !done.has(path) || !transaction.look(path))) {
    if (first === undefined) first = (await place.put({ path, force, debugDir }, newFile, alt.content)).path;
    else await place.link({ path, force, debugDir }, newFile, first);
    // The alt file is committed before any debug file that refers to it.
    transaction.bringForward(path);
    if (debugDir !== undefined)
      await (await place.storeAt(debugDir)).link(id, { debug: place.transaction.realNameOf(path) });
  }
  transaction.on('afterCommit', () => void altPaths.set(alt.file, new Set([...done, ...paths])));
  return { path: required(paths[0], 'alt file'), size: alt.file.source.size, crc: 0 };
}
