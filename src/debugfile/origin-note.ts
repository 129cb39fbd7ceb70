/**
 * Our debug files carry up to three notes about their binary. docs/formats.md has their layout.
 *
 * - The origin note says how to rebuild the original file.
 * - The code note is a checksum of the code, which survives edits such as patchelf's.
 * - The dwz note, after `split --dwz`, is a checksum of the DWARF as it was before dwz.
 */
import { DbgtoolError } from '../base/errors';
import { alignUp, sum } from '../base/quantities';
import { ORIGIN_SECTION } from '../elf/debug-sections';
import { Format } from '../elf/format';
import { contentSource, type ElfFile, findSection } from '../elf/model';
import { encodeNoteStart, type Note, notesIn } from '../elf/notes';
import { RecordType } from '../elf/record-type';
import { chunksOf, range, type SizedExtent } from '../io/extent';

const OWNER = 'dbgtool';
const NOTE_TYPE = 0x4e47524f; // "ORGN"
const CODE_NOTE_TYPE = 0x45444f43; // "CODE"
const DWZ_NOTE_TYPE = 0x305a5744; // "DWZ0"
const VERSION = 1;

/** The description is 64-bit little-endian in every file. */
const FORMAT = new Format(true, true);
const HEADER = new RecordType({ version: 'u32', pieceCount: 'u32', size: 'size', crc: 'u32', programCrc: 'u32' });
const PIECE = new RecordType({ kind: 'u32', section: 'u32', offset: 'size', size: 'size' });
const CHECKSUM = new RecordType({ version: 'u32', crc: 'u32', size: 'size' });
const KINDS = ['program', 'payload', 'section', 'compressed-section', 'literal'] as const;

export type Piece = { readonly offset: number; readonly size: number } & (
  | { readonly kind: 'program' } // In the stripped file, at the same offset.
  | { readonly kind: 'payload' } // The end of the stripped file.
  | { readonly kind: 'section'; readonly section: number } // A section of the debug file, decompressed.
  | { readonly kind: 'compressed-section'; readonly section: number } // One that came compressed, as it is stored.
  | { readonly kind: 'literal'; readonly content: SizedExtent } // Kept in the note.
);

/** The original file is its pieces, in order, with zeros between them. */
export interface Origin {
  readonly size: number;
  readonly crc: number;
  /** The CRC of the `program` pieces alone, one after the other. */
  readonly programCrc: number;
  readonly pieces: readonly Piece[];
}

export function* encodeOrigin(file: ElfFile, { size, crc, programCrc, pieces }: Origin): Generator<Buffer> {
  const header = HEADER.encode(FORMAT, [{ version: VERSION, pieceCount: pieces.length, size, crc, programCrc }]);
  const table = PIECE.encode(
    FORMAT,
    pieces.map((piece) => ({
      kind: KINDS.indexOf(piece.kind),
      section: 'section' in piece ? piece.section : 0,
      offset: piece.offset,
      size: piece.size,
    })),
  );
  const literals = pieces.flatMap((piece) => (piece.kind === 'literal' ? [piece.content] : []));
  const descriptionSize = header.length + table.length + sum(literals, (content) => content.size);
  if (descriptionSize >= 2 ** 32)
    throw new DbgtoolError('limit', file.source.name, 'over 4 GiB of it belongs to no section or segment');

  yield Buffer.concat([encodeNoteStart(file.format, OWNER, NOTE_TYPE, descriptionSize), header, table]);
  for (const content of literals) yield* chunksOf(content);
  yield Buffer.alloc(alignUp(descriptionSize, 4) - descriptionSize);
}

/**
 * Reads the origin note. It returns undefined for another tool's debug file, and for a note that a later release wrote.
 */
export function readOrigin(debug: ElfFile): Origin | undefined {
  const [note] = notesOf(debug);
  if (!findSection(debug, ORIGIN_SECTION) || note?.type === CODE_NOTE_TYPE) return undefined;
  const damaged = (): DbgtoolError => debug.source.malformed(`section ${ORIGIN_SECTION} is damaged`);
  if (note?.owner !== OWNER || note.type !== NOTE_TYPE || note.description.size < HEADER.size(FORMAT)) throw damaged();
  const { description } = note;
  const { version, pieceCount, size, crc, programCrc } = HEADER.read(FORMAT, description.read(0, HEADER.size(FORMAT)));
  if (version !== VERSION) return undefined;

  let literalOffset = HEADER.size(FORMAT) + pieceCount * PIECE.size(FORMAT);
  if (literalOffset > description.size || !Number.isSafeInteger(size)) throw damaged();
  let end = 0;
  const table = description.read(HEADER.size(FORMAT), pieceCount * PIECE.size(FORMAT));
  const pieces = PIECE.readAll(FORMAT, table).map((record): Piece => {
    const kind = KINDS[record.kind];
    if (kind === undefined || record.offset < end) throw damaged();
    end = record.offset + record.size;
    if (kind !== 'literal') return { ...record, kind };
    literalOffset += record.size;
    return { ...record, kind, content: range(description, literalOffset - record.size, record.size) };
  });
  if (end > size || literalOffset !== description.size) throw damaged();
  return { size, crc, programCrc, pieces };
}

export interface Checksum {
  readonly size: number;
  readonly crc: number;
}

export function encodeCodeNote(file: ElfFile, checksum: Checksum): Buffer {
  return encodeChecksum(file, CODE_NOTE_TYPE, checksum);
}

export function readCodeNote(debug: ElfFile): Checksum | undefined {
  return readChecksum(debug, CODE_NOTE_TYPE);
}

export function encodeDwzNote(file: ElfFile, checksum: Checksum): Buffer {
  return encodeChecksum(file, DWZ_NOTE_TYPE, checksum);
}

export function readDwzNote(debug: ElfFile): Checksum | undefined {
  return readChecksum(debug, DWZ_NOTE_TYPE);
}

function encodeChecksum(file: ElfFile, type: number, checksum: Checksum): Buffer {
  const description = CHECKSUM.encode(FORMAT, [{ version: VERSION, ...checksum }]);
  return Buffer.concat([encodeNoteStart(file.format, OWNER, type, description.length), description]);
}

function readChecksum(debug: ElfFile, wanted: number): Checksum | undefined {
  const note = notesOf(debug).find(({ owner, type }) => owner === OWNER && type === wanted);
  const [record] = note ? CHECKSUM.readAll(FORMAT, note.description.readUpTo(0, CHECKSUM.size(FORMAT))) : [];
  return record?.version === VERSION ? record : undefined;
}

function notesOf(debug: ElfFile): Note[] {
  const section = findSection(debug, ORIGIN_SECTION);
  return section ? [...notesIn(contentSource(debug, section), debug.format)] : [];
}
