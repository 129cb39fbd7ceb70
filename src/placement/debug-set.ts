/** Places a whole debug set: under the name that a layout gives it, or under its build-id in a store. */
import { dirname } from 'node:path';
import { buildMismatch, conflict } from '../debugfile/matching';
import { type AssembledDwp, type DwpContents, failedAssembly } from '../dwp/assemble';
import { dwpPathFor, gdbDwpPaths } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import type { ElfFile } from '../elf/model';
import { DATA_FILE } from '../fs/metadata';
import { canonicalPath, followLinks, inDirectory, lstat, stat } from '../fs/paths';
import type { Content } from '../io/content';
import type { PortableSet } from '../lookup/portable-set';
import { type EntryKind, entryPath, type StoreLayout } from '../store/layout';
import { linkPackage, linkPackageInStore, moveToOwnDirectory } from './aliases';
import type { Placed, Placement, WriteSettings } from './placement';
import type { Incoming, Target } from './table';
import { ORDER } from './transaction';

export interface PlacedSet {
  readonly debug: Placed;
  readonly alt?: Placed;
  readonly package?: Placed & { readonly contents: DwpContents };
  /** What a debugger will still lack. */
  readonly packaged?: AssembledDwp;
}

export interface NamedPlace extends WriteSettings {
  readonly target: Target;
  /** Other paths that the debug file must have, for the binary's hard links in other directories. */
  readonly copies?: readonly string[];
  /** The binary, for the link that leads to it from a debug directory. */
  readonly binary: string;
}

export interface StorePlace extends WriteSettings {
  readonly store: string;
  readonly layout: StoreLayout;
  readonly id: BuildId;
  /** The set is to outlast rebuilds, so the store takes a copy of what it only links to. */
  readonly mustOwn?: boolean;
}

export async function placeSet(place: Placement, set: PortableSet, where: NamedPlace): Promise<PlacedSet> {
  const { transaction } = place;
  const { target, binary, crc32 } = where;
  const { path, debugDir: store } = target;
  const id = BuildId.parse(readBuildId(set.debug.file));
  const entry = id && store !== undefined ? entryPath(store, 'build-id', id, 'debuginfo') : undefined;
  if (!id || store === undefined || entry === undefined) return placeByName(place, set, where, []);
  if (entry === path) return placeInStore(place, set, { store, layout: 'build-id', id, crc32 });

  // gdb goes by the id first, so all copies of one binary share the file that the entry leads to.
  const earlier = await place.earlier(entry);
  const isShared =
    earlier !== undefined &&
    canonicalPath(entry) !== canonicalPath(path) &&
    (!lstat(entry)?.isSymbolicLink() || ('file' in earlier && readBuildId(earlier.file) === id.hex));
  let placed: PlacedSet;
  if (isShared) {
    placed = await placeInStore(place, set, { store, layout: 'build-id', id, crc32 });
    await placeCopies(place, set, placed.debug, target, [path, ...(where.copies ?? [])]);
  } else {
    placed = await placeByName(place, set, where, [entry]);
    transaction.symlink(entry, placed.debug.path);
    const packageEntry = entryPath(store, 'build-id', id, 'dwp');
    if (placed.package && !lstat(packageEntry)?.isFile()) transaction.symlink(packageEntry, placed.package.path);
  }
  const executable = entryPath(store, 'build-id', id, 'executable');
  if (!transaction.look(executable)?.isFile() && !(isShared && stat(executable)))
    transaction.symlink(executable, followLinks(binary), ORDER.usual);
  return placed;
}

async function placeByName(
  place: Placement,
  set: PortableSet,
  where: NamedPlace,
  links: readonly string[],
): Promise<PlacedSet> {
  const { target, crc32 } = where;
  const debug = await place.put(
    { ...target, sharesEqual: true },
    { kind: 'debug file', ...set.debug },
    set.debug.content,
    { crc32 },
  );
  await placeCopies(place, set, debug, target, where.copies ?? []);
  // A debug file with a name of the user's choosing says nothing about what the package may be called.
  const [path = dwpPathFor(debug.path)] = target.isNamed ? gdbDwpPaths(debug.path, set.names) : [];
  const packaged = await placePackage(place, set, { path, force: target.force, debugDir: target.debugDir });
  if (packaged.package) {
    const names = [...set.names, ...packaged.package.contents.names];
    linkPackage(place.transaction, { debugPaths: [debug.path, ...links], dwpPath: packaged.package.path, names });
  }
  return { debug, ...packaged };
}

async function placeCopies(
  place: Placement,
  set: PortableSet,
  debug: Placed,
  like: Target,
  paths: readonly string[],
): Promise<void> {
  for (const path of paths) await place.link({ ...like, path }, { kind: 'debug file', ...set.debug }, debug.path);
}

export async function placeInStore(place: Placement, set: PortableSet, where: StorePlace): Promise<PlacedSet> {
  const { store, layout, id, crc32 } = where;
  const altId = BuildId.parse(set.alt?.link.id);
  const alt =
    set.alt && altId
      ? await placeEntry(
          place,
          { ...where, id: altId, crc32: undefined },
          { kind: 'debug file', file: set.alt.file },
          set.alt.content,
        )
      : undefined;
  const debug = await placeEntry(place, { ...where, crc32 }, { kind: 'debug file', ...set.debug }, set.debug.content);
  const packaged = await placePackage(place, set, entryTarget(where, 'dwp'));
  if (packaged.package) {
    renew(place, where, packaged.package);
    linkPackageInStore(place.transaction, store, id, {
      debugPaths: [debug.path, entryPath(store, layout, id, 'debuginfo')],
      dwpPath: packaged.package.path,
      names: [...set.names, ...packaged.package.contents.names],
    });
  }
  const loose = packaged.packaged?.looseFiles ?? [];
  const isShared = loose.length > 0 && debug.path === entryPath(store, 'build-id', id, 'debuginfo');
  const directory = dirname(isShared ? moveToOwnDirectory(place.transaction, store, id) : debug.path);
  for (const { name, source } of loose)
    await place.put({ path: inDirectory(directory, name) }, { kind: 'data', bytes: source }, source);
  return { debug, alt, ...packaged };
}

/** A debug file or a binary. It must be of one build with the other of the two, if the store has that. */
export async function placeEntry(
  place: Placement,
  where: StorePlace,
  incoming: Incoming & { readonly file: ElfFile },
  content: Content,
): Promise<Placed> {
  const [kind, otherKind] =
    incoming.kind === 'program' ? (['executable', 'debuginfo'] as const) : (['debuginfo', 'executable'] as const);
  const metadata = kind === 'executable' ? { mode: 0o755 } : DATA_FILE;
  const placed = await place.put(entryTarget(where, kind), incoming, content, { metadata, crc32: where.crc32 });
  const otherPath = entryTarget(where, otherKind).path;
  const other = place.transaction.has(otherPath) ? undefined : await place.earlier(otherPath);
  const why =
    other &&
    'file' in other &&
    readBuildId(other.file) === where.id.hex &&
    (await buildMismatch(incoming.file, other.file));
  if (why) throw conflict(incoming.file.source.name, where.id, otherPath, `it is another program: ${why}`);
  renew(place, where, placed);
  return placed;
}

function entryTarget({ store, layout, id, mustOwn }: StorePlace, kind: EntryKind): Target {
  return { path: entryPath(store, layout, id, kind), entry: { id, mustOwn }, debugDir: store };
}

/** `store prune` goes by the dates. */
function renew({ transaction }: Placement, { mustOwn }: StorePlace, { kept, path }: Placed): void {
  if (kept && mustOwn) transaction.plan(path, { kind: 'touch' });
}

/** A package that cannot be made is a gap in the set, and no reason to leave out the rest. */
async function placePackage(
  place: Placement,
  set: PortableSet,
  target: Target,
): Promise<Pick<PlacedSet, 'package' | 'packaged'>> {
  if (!set.package) return {};
  const earlier = await place.earlier(target.path);
  const packaged = await set.package(earlier?.kind === 'package' ? [earlier.source] : []);
  const { contents } = packaged;
  if (!contents) return { packaged };
  try {
    const placed = await place.put(target, { kind: 'package', ...contents }, contents.content);
    return { package: { ...placed, contents }, packaged };
  } catch (error) {
    place.transaction.cancel(followLinks(target.path));
    return { packaged: failedAssembly(error) };
  }
}

/**
 * Sets whose ids start alike can want the same names in a store: their entries, if they are copies of one build, and
 * those of their packages. They are placed one at a time and in order, so that the result does not depend on `--jobs`.
 */
export function rivalryOf(file: ElfFile): string | undefined {
  return readBuildId(file)?.slice(0, 2) || undefined;
}
