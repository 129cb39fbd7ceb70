/**
 * A scratch copy is a binary's debug file in the scratch directory, uncompressed, for dwz and gdb to work on. Only its
 * DWARF and its index are taken from it. So the notes, symbols and layout of the real debug file are ours, whatever a
 * tool does.
 */
import type { BigIntStats } from 'node:fs';
import { blankSection, keepDebug } from '../../../debugfile/extract';
import type { Checksum } from '../../../debugfile/origin-note';
import type { BuildId } from '../../../elf/build-id';
import { GDB_INDEX_SECTION } from '../../../elf/debug-sections';
import { recompress } from '../../../elf/edit/recompress';
import { withSections } from '../../../elf/model';
import { readElf } from '../../../elf/read';
import { writeElf } from '../../../elf/write';
import { FileSource } from '../../../fs/file-source';
import type { ScratchDirectory } from '../../../fs/scratch-directory';

/** Identical binaries share one scratch copy. */
export interface ScratchCopy {
  /** This is the copy's name in the scratch directory. */
  readonly name: string;
  readonly binary: { readonly path: string; readonly stats: BigIntStats };
  readonly architecture: string;
  readonly dwarf: Checksum;
  readonly hadIndex: boolean;
  readonly isSplitDwarf: boolean;
  /** This says why dwz or gdb cannot work on the copy. */
  readonly obstacles: { dwz?: string; index?: string };
  isRewritten?: boolean;
  alt?: ScratchAltFile;
  /** The name of the index that gdb made. */
  index?: string;
}

export interface ScratchAltFile {
  readonly name: string;
  readonly id: BuildId;
  index?: string;
}

/** Writes the copy as it is before any tool has run. */
export async function writeScratchCopy(
  scratch: ScratchDirectory,
  { name, binary }: ScratchCopy,
  dropsIndex: boolean,
): Promise<void> {
  const source = FileSource.open(binary.path, binary.stats);
  try {
    const debug = await recompress(keepDebug(readElf(source)), 'none', { jobs: 1 });
    const blanks = debug.sections
      .filter(({ name }) => dropsIndex && name === GDB_INDEX_SECTION)
      .map(({ index }) => blankSection(index));
    const file = withSections(debug, blanks);
    await scratch.write(name, (out) => writeElf(out, file));
  } finally {
    source.close();
  }
}
