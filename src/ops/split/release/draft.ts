/**
 * A draft is a binary's debug file in the scratch directory, uncompressed, for the tools to work on. It never lands: only
 * its DWARF and its index are taken from it. So the notes, the symbols and the layout of the real debug file are ours,
 * whatever a tool does to them.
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

/** Copies of one binary share one. */
export interface Draft {
  /** In the scratch directory. */
  readonly name: string;
  readonly binary: { readonly path: string; readonly stats: BigIntStats };
  readonly architecture: string;
  readonly dwarf: Checksum;
  readonly hadIndex: boolean;
  readonly isSplitDwarf: boolean;
  /** Why the file goes without a step. */
  readonly obstacles: { dwz?: string; index?: string };
  isRewritten?: boolean;
  alt?: AltDraft;
  /** The name of the index that gdb made. */
  index?: string;
}

export interface AltDraft {
  readonly name: string;
  readonly id: BuildId;
  /** The paths that it has got so far. */
  readonly homes: Set<string>;
  index?: string;
}

/** Writes the draft as it is before any tool has run. */
export async function writeDraft(
  scratch: ScratchDirectory,
  { name, binary }: Draft,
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
