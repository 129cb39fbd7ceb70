/** The last step of every edit: it replaces a file, or writes a changed copy of it. */
import { DbgtoolError, required } from '../base/errors';
import { formatSize } from '../base/quantities';
import { isArchive, readArchive } from '../containers/ar/read';
import { type MemberEdit, writeArchive } from '../containers/ar/write';
import { elfMembersOf, isDebugArchive, isNamedLikeDebugFile } from '../containers/classify';
import { compileUnitsIn } from '../dwp/assemble';
import { hasDebugInfo } from '../elf/debug-sections';
import { kindOf, refuseCore } from '../elf/describe';
import type { ElfFile } from '../elf/model';
import { readElf, readIfSound } from '../elf/read';
import { writeElf } from '../elf/write';
import { isDevice, writeThroughScratch } from '../fs/device';
import type { FileSource } from '../fs/file-source';
import { canonicalPath, isSameFile } from '../fs/paths';
import type { Crc32 } from '../io/crc32';
import { range } from '../io/extent';
import type { ExtentWriter } from '../io/writer';
import type { OpenedFile, Placement } from '../placement/placement';
import { refuseToEmpty } from '../placement/table';
import type { NewFile } from '../store/comparison';
import type { Run } from './run';

export interface Destination {
  /** By default the input is replaced. */
  readonly output?: string;
  /** Hard links of the input that must go on sharing it. */
  readonly aliases?: readonly string[];
  readonly preserveDates?: boolean;
  readonly force?: boolean;
  /**
   * Behave as GNU's tools do: change the file under all its hard links, write into a pipe at `output`, and let debug
   * info replace a binary there.
   */
  readonly writesThrough?: boolean;
}

export interface RewriteOptions extends Destination {
  /** The edit makes debug files of the members of an archive. */
  readonly keepOnly?: 'debug' | 'dwo';
  /** Keep the dates and owners of an archive's members. */
  readonly keepsStamps?: boolean;
  /** The edit may add to an archive's index. It is then applied to each member twice. */
  readonly addsSymbols?: boolean;
  /** The user has listed the sections or symbols to keep, so it is no accident if a debug file loses the rest. */
  readonly namesWhatToKeep?: boolean;
}

/** What became of one file. */
export interface Rewritten {
  readonly file: string;
  readonly output: string;
  /** This is false if there was nothing to do. Then the file was not rewritten, or `output` is a plain copy. */
  readonly changed: boolean;
  readonly sizeBefore: number;
  readonly sizeAfter: number;
  readonly warnings: readonly string[];
}

export function isInPlace(path: string, output: string | undefined): boolean {
  return output === undefined || (isSameFile(output, path) && canonicalPath(output) === canonicalPath(path));
}

export function refuseSameFile(path: string, role: string, other: string, otherRole: string): void {
  if (isSameFile(path, other)) throw new DbgtoolError('refused', path, `${role} and ${otherRole} are the same file`);
}

export function describeTrailer({ kind, content }: NonNullable<ElfFile['trailer']>): string {
  return kind === 'signature'
    ? 'is a signed kernel module, and any change voids the signature; sign it afterwards, or use --force'
    : `has ${formatSize(content.size)} of data after the ELF image, which may depend on its offset; use --force to move it`;
}

/** Refuses a file with data after its ELF image. With `force`, it returns a warning instead. */
export function checkTrailer({ trailer, source }: ElfFile, force: boolean | undefined): string[] {
  if (!trailer) return [];
  if (!force) throw new DbgtoolError('refused', source.name, describeTrailer(trailer));
  return [
    trailer.kind === 'signature'
      ? 'dropped the module signature; sign it again'
      : 'moved the data after the ELF image to the new end',
  ];
}

/**
 * Applies `edit` to an ELF file, or to each ELF member of an archive. To change nothing, `edit` returns its argument.
 */
export async function rewrite(
  run: Run,
  source: FileSource,
  options: RewriteOptions,
  edit: MemberEdit,
): Promise<Rewritten> {
  const warnings: string[] = [];
  const checkedEdit: MemberEdit = async (file, position) => {
    refuseCore(file);
    const edited = await edit(file, position);
    if (edited !== file) warnings.push(...checkTrailer(edited, options.force));
    return edited;
  };

  let result: Rewritten;
  if (isArchive(source)) {
    const archive = readArchive(source);
    const isCopy = !isInPlace(source.path, options.output);
    const isDebug = options.keepOnly === 'debug' || (isCopy && isDebugArchive(elfMembersOf(source)));
    result = await replace(run, source, options, { kind: isDebug ? 'debug-archive' : 'binary' }, (out) =>
      writeArchive(out, archive, checkedEdit, !options.keepsStamps, options.addsSymbols),
    );
  } else {
    const file = readElf(source);
    const edited = await checkedEdit(file, 0);
    if (!options.force && isInPlace(source.path, options.output))
      refuseToEmpty(source.path, file, edited, options.namesWhatToKeep);
    result =
      edited === file
        ? await keep(run, source, options)
        : await replace(run, source, options, await newFileOf(file, edited, options), (out) =>
            writeElf(out, edited).then(() => true),
          );
  }
  return { ...result, warnings: [...new Set(warnings), ...result.warnings] };
}

/** Describes the result of an edit to placement, which decides by that what it may replace. */
export async function newFileOf(
  file: ElfFile,
  edited: ElfFile,
  { output, keepOnly }: RewriteOptions,
): Promise<NewFile> {
  if (keepOnly === 'dwo' || kindOf(file) === 'dwo') return { kind: 'dwo' };
  if (kindOf(file) === 'dwp') return { kind: 'dwp', units: await compileUnitsIn(file.source) };
  // `objcopy app app.debug` is a way to make a debug file too.
  const isCopyForDebugging = hasDebugInfo(edited) && isNamedLikeDebugFile(output ?? '');
  return edited.isDebugOnly || isCopyForDebugging ? { kind: 'debug-file', file, edited } : { kind: 'binary' };
}

/** Finishes with a file that needs no change. If the user named an output, that is a copy of it. */
export async function keep(run: Run, source: FileSource, destination: Destination): Promise<Rewritten> {
  if (isInPlace(source.path, destination.output)) {
    run.sweepBeside(source.path);
    return unchanged(source, destination);
  }
  const file = readIfSound(source);
  const newFile = file
    ? await newFileOf(file, file, destination)
    : ({ kind: isArchive(source) && isDebugArchive(elfMembersOf(source)) ? 'debug-archive' : 'binary' } as const);
  return replace(run, source, destination, newFile, (out) => out.append(range(source)).then(() => false));
}

export function unchanged(
  { path, size }: FileSource,
  { output = path }: Destination,
  warnings: string[] = [],
): Rewritten {
  return { file: path, output, changed: false, sizeBefore: size, sizeAfter: size, warnings };
}

/**
 * Starts the file that takes over from `source`, with its owner, mode and attributes. Gives undefined if the target has
 * more debug info, and stays.
 */
export async function openReplacement(
  place: Placement,
  source: FileSource,
  destination: Destination,
  newFile: NewFile,
  crc32?: Crc32,
): Promise<OpenedFile | undefined> {
  const { output: path = source.path, aliases, preserveDates, force, writesThrough } = destination;
  const inPlace = isInPlace(source.path, destination.output);
  const isDebugFile =
    newFile.kind === 'debug-file' ? (newFile.edited ?? newFile.file).isDebugOnly : newFile.kind !== 'binary';
  const keepsAttributes = newFile.kind !== 'debug-file' || newFile.file.isDebugOnly;
  const metadata = { like: source, inPlace, preserveDates, isDebugFile, keepsAttributes };
  if (inPlace) return place.inPlaceOf(source, { aliases, writesThrough, metadata, crc32 });

  place.readsFrom(source);
  const target = { path, isNamed: true, force, mayReplaceBinary: writesThrough };
  const decision = await place.decide(target, newFile);
  return decision.action === 'keep' ? undefined : place.open(target, newFile, decision, { metadata, crc32 });
}

/** Starts a new binary like `openReplacement`. No existing file is ever kept in the place of a binary. */
export async function openBinary(
  place: Placement,
  source: FileSource,
  destination: Destination,
  crc32?: Crc32,
): Promise<OpenedFile> {
  return required(await openReplacement(place, source, destination, { kind: 'binary' }, crc32), 'binary');
}

/** `write` returns whether what it wrote differs from the input. */
async function replace(
  run: Run,
  source: FileSource,
  destination: Destination,
  newFile: NewFile,
  write: (out: ExtentWriter) => Promise<boolean>,
): Promise<Rewritten> {
  const { output, writesThrough } = destination;
  if (writesThrough && output !== undefined && isDevice(output)) {
    const { size } = await writeThroughScratch(output, async (out) => void (await write(out)));
    return { ...unchanged(source, destination), changed: true, sizeAfter: size };
  }
  return run.place(async (place) => {
    const opened = await openReplacement(place, source, destination, newFile);
    if (!opened) return unchanged(source, destination, [describeSuperset(destination.output ?? source.path)]);
    const changed = await write(opened.file.out);
    const { size } = await opened.file.finish();
    if (changed || !isInPlace(source.path, destination.output))
      return { ...unchanged(source, destination), changed, sizeAfter: size };
    place.cancel(opened, destination.aliases);
    return unchanged(source, destination);
  });
}

export function describeSuperset(path: string): string {
  return `${path} has more debug info of this build than the new file would, so it stays as it is`;
}

export const NO_DWARF_HINT = 'has no DWARF, so only its symbols were saved; build it with -g';
