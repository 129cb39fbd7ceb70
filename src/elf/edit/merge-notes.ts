/**
 * annobin and `as --generate-missing-build-notes` record how each stretch of code was built, as notes in
 * `.gnu.build.attributes` (Fedora's "Watermark" specification, version 3). A note's name is one attribute with its
 * value. Its description is an address range, or empty to repeat the range of the last note of its type.
 * Every object brings its own set, so a linked file says the same thing many times over.
 */
import { literal } from '../../io/extent';
import { NT_GNU_BUILD_ATTRIBUTE, SHT } from '../constants';
import type { Format } from '../format';
import { contentSource, type ElfFile, isRelocations, type Section, sizeOf, withContent, withSections } from '../model';
import { encodeNoteStart, notesIn } from '../notes';

interface Range {
  readonly start: bigint;
  readonly end: bigint;
}

interface Attribute extends Range {
  /** The bytes of the note's name as Latin-1, without the last NUL. */
  readonly name: string;
  readonly type: number;
}

const { OPEN, FUNC } = NT_GNU_BUILD_ATTRIBUTE;
/** After "GA", a name has one character for the kind of value, and then says which attribute it is. */
const ATTRIBUTE_AT = 3;
const VERSION_NOTE = 'GA$\x01';

/** Merges repeated notes. A section is left unchanged if it has relocations, or holds anything but such notes. */
export function mergeBuildNotes(file: ElfFile): ElfFile {
  const relocated = new Set(file.sections.filter(isRelocations).map(({ info }) => info));
  const changed = file.sections.flatMap((section) => {
    if (section.type !== SHT.NOTE || !section.name.startsWith('.gnu.build.attributes')) return [];
    if (section.pinned || section.compression || relocated.has(section.index)) return [];
    const attributes = readAttributes(file, section);
    const merged = attributes && encodeAttributes(file.format, merge(attributes));
    return merged && merged.length <= sizeOf(section) ? [withContent(section, literal(merged))] : [];
  });
  return withSections(file, changed);
}

function readAttributes(file: ElfFile, section: Section): Attribute[] | undefined {
  const { format } = file;
  const attributes: Attribute[] = [];
  const lastRange = new Map<number, Range>();
  let readUpTo = 0;
  for (const { readName, type, description, descriptionOffset } of notesIn(contentSource(file, section), format)) {
    const name = readName().toString('latin1');
    const width = description.size / 2;
    const isOtherVersion = name.startsWith(VERSION_NOTE) && !name.startsWith(`${VERSION_NOTE}3`);
    if ((type !== OPEN && type !== FUNC) || ![0, 4, 8].includes(width) || !/^GA.*\0$/s.test(name) || isOtherVersion)
      return undefined;
    if (width > 0) {
      const bytes = description.read(0, description.size);
      lastRange.set(type, { start: format.bigint(bytes, 0, width), end: format.bigint(bytes, width, width) });
    }
    const range = lastRange.get(type);
    if (!range) return undefined;
    attributes.push({ name: name.slice(0, -1), type, ...range });
    readUpTo = descriptionOffset + description.size;
  }
  return readUpTo === sizeOf(section) ? attributes : undefined;
}

function compareRanges(a: Range, b: Range): number {
  return Number(a.start - b.start || b.end - a.end);
}

/**
 * Joins the adjacent ranges of each attribute. A function's note is dropped if an "open" note, which covers a range of
 * code, says the same. A version note is never dropped that way.
 */
function merge(attributes: readonly Attribute[]): Attribute[] {
  const merged: Attribute[] = [];
  const latest = new Map<string, number>();
  const inOrder = attributes
    .filter(({ start, end }) => start < end)
    .sort((a, b) => compareRanges(a, b) || a.type - b.type);
  for (const next of inOrder) {
    const open = merged[latest.get(`${OPEN} ${next.name}`) ?? -1];
    if (open && next.end <= open.end && !next.name.startsWith(VERSION_NOTE)) continue;
    const key = `${next.type} ${next.name}`;
    const at = latest.get(key) ?? -1;
    const last = merged[at];
    if (last && next.start <= last.end) merged[at] = { ...last, end: next.end > last.end ? next.end : last.end };
    else latest.set(key, merged.push(next) - 1);
  }
  // The version has the lowest number, so it leads the notes of its range, as readers expect.
  const numberOf = ({ name }: Attribute): number => name.charCodeAt(ATTRIBUTE_AT);
  return merged.sort((a, b) => a.type - b.type || compareRanges(a, b) || numberOf(a) - numberOf(b));
}

function encodeAttributes(format: Format, attributes: readonly Attribute[]): Buffer {
  const { wordSize } = format;
  return Buffer.concat(
    attributes.flatMap((attribute, index) => {
      const { name, type, start, end } = attribute;
      const last = attributes[index - 1];
      if (last?.type === type && compareRanges(last, attribute) === 0) return [encodeNoteStart(format, name, type, 0)];
      const range = Buffer.alloc(2 * wordSize);
      format.setBigint(range, 0, wordSize, start);
      format.setBigint(range, wordSize, wordSize, end);
      return [encodeNoteStart(format, name, type, range.length), range];
    }),
  );
}
