/** Accounts for every byte of a linked file when it is split, and puts the bytes together again. */
import { required } from '../base/errors';
import { plainContent, plainSizeOf } from '../elf/compression';
import { ORIGIN_SECTION } from '../elf/debug-sections';
import { addSection, type ElfFile, isRelocatable, occupiesFile, sizeOf } from '../elf/model';
import { crc32For, crcAfterZeros, joinCrcs } from '../io/crc32';
import {
  crcOf,
  crcOfAll,
  type Extent,
  nonZeroParts,
  range,
  sized,
  type SizedExtent,
  stream,
  zeros,
} from '../io/extent';
import { NULL_SINK } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { codeChecksum } from './code-checksum';
import { keepDebug } from './extract';
import {
  type Checksum,
  encodeCodeNote,
  encodeDwzNote,
  encodeOrigin,
  type Origin,
  type Piece,
  readOrigin,
} from './origin-note';

interface Part {
  readonly piece: Piece;
  readonly content: SizedExtent;
}

/** Adds the notes as the last section. By then the writer has streamed every other byte, so their CRCs are known. */
function withOriginNote(debug: ElfFile, original: ElfFile, dwarfBeforeDwz?: Checksum): ElfFile {
  const content = stream(async function* () {
    if (!isRelocatable(original)) yield* encodeOrigin(debug, await describeOrigin(original, debug));
    yield encodeCodeNote(debug, required(await codeChecksum(original), 'code'));
    if (dwarfBeforeDwz) yield encodeDwzNote(debug, dwarfBeforeDwz);
  });
  // The section is not SHT_NOTE, since eu-elflint reports any note whose owner it does not know.
  return addSection(debug, { name: ORIGIN_SECTION, content, alignment: 4 });
}

async function describeOrigin(original: ElfFile, debug: ElfFile): Promise<Origin> {
  const { source } = original;
  const parts = fillGaps(original, knownParts(original, debug));
  let crc = 0;
  let end = 0;
  for (const { piece, content } of parts) {
    crc = joinCrcs(crcAfterZeros(crc, piece.offset - end), await crcOf(content), piece.size);
    end = piece.offset + piece.size;
  }
  return {
    size: source.size,
    crc: crcAfterZeros(crc, source.size - end),
    programCrc: await crcOfAll(original.fixed.map(({ content }) => content)),
    pieces: parts.map(({ piece }) => piece),
  };
}

/** Returns the parts of the original that the stripped file or the debug file already holds. */
function knownParts(original: ElfFile, debug: ElfFile): Part[] {
  const parts = original.fixed.map(({ offset, content }): Part => ({
    piece: { kind: 'program', offset, size: content.size },
    content,
  }));
  const programEnds = parts.map(({ piece }) => piece);
  for (const section of original.sections) {
    const { index, offset, compression } = section;
    const copy = debug.sections[index];
    // The name table is rewritten, so the debug file's is not the original's.
    if (section.pinned || !copy || !occupiesFile(copy) || index === original.nameTableIndex || sizeOf(section) === 0)
      continue;
    const size = sizeOf(section);
    if (programEnds.some((piece) => offset < piece.offset + piece.size && piece.offset < offset + size)) continue;
    parts.push({
      piece: { kind: compression ? 'compressed-section' : 'section', section: index, offset, size },
      content: sized(section.content),
    });
  }
  if (original.trailer?.kind === 'payload') {
    const { content } = original.trailer;
    parts.push({ piece: { kind: 'payload', offset: content.offset, size: content.size }, content });
  }
  return parts.sort((a, b) => a.piece.offset - b.piece.offset);
}

/** Stores all other nonzero bytes in the note itself: the ELF header, the old tables, and padding. */
function fillGaps({ source }: ElfFile, known: readonly Part[]): Part[] {
  const parts: Part[] = [];
  let end = 0;
  const fillUpTo = (offset: number): void => {
    for (const content of nonZeroParts(range(source, end, offset - end))) {
      parts.push({ piece: { kind: 'literal', offset: content.offset, size: content.size, content }, content });
    }
  };
  for (const part of known) {
    if (part.piece.offset < end) continue; // It overlaps the last; the rest of it counts as a gap.
    fillUpTo(part.piece.offset);
    parts.push(part);
    end = part.piece.offset + part.piece.size;
  }
  fillUpTo(source.size);
  return parts;
}

/** Tells whether `stripped` holds exactly the program that `origin` was recorded from. */
export async function holdsProgram(stripped: ElfFile, origin: Origin): Promise<boolean> {
  const pieces = origin.pieces.filter(({ kind }) => kind === 'program');
  if (pieces.some(({ offset, size }) => offset + size > stripped.source.size)) return false;
  return (await crcOfAll(pieces.map(({ offset, size }) => range(stripped.source, offset, size)))) === origin.programCrc;
}

/**
 * Returns the original's bytes, or says what has changed so that they cannot be rebuilt. Only the sizes are checked
 * here. The caller compares the CRC of what it writes with `origin.crc`.
 */
export function reassemble(origin: Origin, stripped: ElfFile, debug: ElfFile): Extent[] | { changed: string } {
  const extents: Extent[] = [];
  let end = 0;
  for (const piece of origin.pieces) {
    const content = contentOf(piece, stripped, debug);
    if (typeof content === 'string') return { changed: content };
    extents.push(zeros(piece.offset - end), content);
    end = piece.offset + piece.size;
  }
  return [...extents, zeros(origin.size - end)];
}

function contentOf(piece: Piece, stripped: ElfFile, debug: ElfFile): Extent | string {
  switch (piece.kind) {
    case 'literal':
      return piece.content;
    case 'program':
      return range(stripped.source, piece.offset, piece.size);
    case 'payload':
      return stripped.trailer?.content.size === piece.size
        ? stripped.trailer.content
        : 'the data after the image has changed';
    case 'section':
    case 'compressed-section': {
      const section = debug.sections[piece.section];
      if (!section || !occupiesFile(section)) return 'the debug file has lost a section';
      if (piece.kind === 'section')
        return plainSizeOf(section) === piece.size
          ? plainContent(debug, section)
          : `section ${section.name} was rewritten`;
      return section.compression && sizeOf(section) === piece.size
        ? section.content
        : `section ${section.name} came compressed and was re-encoded`;
    }
  }
}

/**
 * Makes the debug file for a binary. Only a split passes `removed`, and only then does an object's debug file get an
 * origin note.
 */
export async function extractDebug(
  input: ElfFile,
  encode: (debug: ElfFile) => Promise<ElfFile> | ElfFile = (debug) => debug,
  removed?: ReadonlySet<number>,
  dwarfBeforeDwz?: Checksum,
): Promise<ElfFile> {
  const debug = await encode(keepDebug(input, removed));
  return input.isDebugOnly || (isRelocatable(input) && !removed) ? debug : withOriginNote(debug, input, dwarfBeforeDwz);
}

/**
 * Tells whether the two files rebuild the original, which reads all of both. This proves that a debug file matches even
 * if its CRC has changed, as after `compress`.
 */
export async function rebuildsOriginal(binary: ElfFile, debug: ElfFile): Promise<boolean> {
  const origin = readOrigin(debug);
  const extents = origin && (await holdsProgram(binary, origin)) && reassemble(origin, binary, debug);
  if (!origin || !Array.isArray(extents)) return false;
  const out = new ExtentWriter(NULL_SINK, { crc32: await crc32For(origin.size) });
  for (const extent of extents) await out.append(extent);
  return (await out.finish()).crc === origin.crc;
}
