/** Replacing a file, or writing a changed copy of it: the ending that all edits share. */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { isArchive, readArchive } from '../containers/ar/read';
import { type MemberEdit, writeArchive } from '../containers/ar/write';
import { hasDebugInfo } from '../elf/debug-sections';
import { refuseCore } from '../elf/describe';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import { writeElf } from '../elf/write';
import { type FileSource, withFile } from '../fs/file-source';
import { canonicalPath, followLinks, isSameFile } from '../fs/paths';
import type { StagedFile } from '../fs/staged-file';
import { removeTemporary, temporaryPath } from '../fs/temporary';
import type { Crc32 } from '../io/crc32';
import { range } from '../io/extent';
import type { ExtentWriter } from '../io/writer';
import { refuseToReplaceDebugFile } from '../placement/occupant';
import type { Transaction } from '../placement/transaction';
import { writeThrough } from '../placement/write-through';
import type { Run } from './run';

export interface Destination {
  /** By default the input is replaced. */
  readonly output?: string;
  /** Hard links of the input that must go on sharing it. */
  readonly aliases?: readonly string[];
  readonly preserveDates?: boolean;
  readonly force?: boolean;
  /** The output has debug info of its own, and so may take the place of a debug file. */
  readonly isDebugInfo?: boolean;
}

export interface RewriteOptions extends Destination {
  /** Change the file under all its hard links. */
  readonly writesThrough?: boolean;
  /** Keep the dates and owners of an archive's members. */
  readonly keepsStamps?: boolean;
  /** The edit may add to an archive's index. It is then applied to each member twice. */
  readonly addsSymbols?: boolean;
}

/** What became of one file. */
export interface Rewritten {
  readonly file: string;
  readonly output: string;
  /** False if there was nothing to do. Then the file was not rewritten, or `output` is a plain copy. */
  readonly changed: boolean;
  readonly sizeBefore: number;
  readonly sizeAfter: number;
  readonly warnings: readonly string[];
}

export function isInPlace(path: string, output: string | undefined): boolean {
  return output === undefined || canonicalPath(output) === canonicalPath(path);
}

export function refuseSameFile(path: string, role: string, other: string, otherRole: string): void {
  if (isSameFile(path, other)) throw new DbgtoolError('refused', path, `${role} and ${otherRole} are the same file`);
}

export function describeTrailer({ kind, content }: NonNullable<ElfFile['trailer']>): string {
  return kind === 'signature'
    ? 'is a signed kernel module, and any change voids the signature; sign it afterwards, or use --force'
    : `has ${formatSize(content.size)} of data after the ELF image, which may depend on its offset; use --force to move it`;
}

/** Returns a warning about what `force` lets happen. */
export function checkTrailer({ trailer, source }: ElfFile, force: boolean | undefined): string[] {
  if (!trailer) return [];
  if (!force) throw new DbgtoolError('refused', source.name, describeTrailer(trailer));
  return [
    trailer.kind === 'signature'
      ? 'dropped the module signature; sign it again'
      : 'moved the data after the ELF image to the new end',
  ];
}

/** Stages the file that takes over from `source`, with its owner, mode and attributes. */
export function stageReplacement(
  transaction: Transaction,
  source: FileSource,
  destination: Destination,
  crc32?: Crc32,
): StagedFile {
  const { output = source.path, aliases = [], preserveDates } = destination;
  const inPlace = isInPlace(source.path, destination.output);
  if (!inPlace && !destination.force && !destination.isDebugInfo) refuseToReplaceDebugFile(output);
  transaction.dependOn(source);
  const staged = transaction.create(output, { metadata: { like: source, inPlace, preserveDates }, crc32 });
  if (inPlace) for (const alias of aliases) transaction.hardLink(staged, followLinks(alias));
  return staged;
}

/** Applies `edit` to an ELF file, or to each ELF member of an archive. It returns its argument to change nothing. */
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
    result = await replace(run, source, options, (out) =>
      writeArchive(out, archive, checkedEdit, !options.keepsStamps, options.addsSymbols),
    );
  } else {
    const file = readElf(source);
    const edited = await checkedEdit(file, 0);
    const destination = { ...options, isDebugInfo: hasDebugInfo(edited) };
    result =
      edited === file
        ? await keep(run, source, destination)
        : await replace(run, source, destination, (out) => writeElf(out, edited).then(() => true));
  }
  return { ...result, warnings: [...warnings, ...result.warnings] };
}

/** For a file that needs no change. Whoever named an output still gets one. */
export async function keep(run: Run, source: FileSource, destination: Destination): Promise<Rewritten> {
  const { path, size } = source;
  if (!isInPlace(path, destination.output))
    return replace(run, source, destination, (out) => out.append(range(source)).then(() => false));
  run.sweepBeside(path);
  return {
    file: path,
    output: destination.output ?? path,
    changed: false,
    sizeBefore: size,
    sizeAfter: size,
    warnings: [],
  };
}

/** `write` returns whether what it wrote differs from the input. */
async function replace(
  run: Run,
  source: FileSource,
  options: RewriteOptions,
  write: (out: ExtentWriter) => Promise<boolean>,
): Promise<Rewritten> {
  const inPlace = isInPlace(source.path, options.output);
  const detour =
    options.writesThrough && inPlace && source.stats.nlink > 1n
      ? temporaryPath(dirname(followLinks(source.path)))
      : undefined;
  try {
    const result = await run.transaction(async (transaction) => {
      const staged = stageReplacement(
        transaction,
        source,
        detour === undefined ? options : { ...options, output: detour },
      );
      const changed = await write(staged.out);
      const { size } = await staged.finish();
      if (inPlace && !changed) await transaction.discard(staged);
      return { changed, sizeAfter: inPlace && !changed ? source.size : size, warnings: transaction.warnings };
    });
    if (detour !== undefined && result.changed)
      result.warnings.push(...(await withFile(detour, (finished) => writeThrough(source, finished))));
    return { file: source.path, output: options.output ?? source.path, sizeBefore: source.size, ...result };
  } finally {
    if (detour !== undefined) removeTemporary(detour);
  }
}
