/**
 * A note is a header, an owner's name and a description (gABI, "Note Section"). The owner decides what the header's
 * type means. Name and description are each padded to 4 bytes, or to 8 if their section or segment is so aligned.
 */
import { alignUp } from '../base/quantities';
import type { Source } from '../io/source';
import type { Format } from './format';
import { NOTE_HEADER } from './records';

export interface Note {
  readonly owner: string;
  /** Reads the whole name field. In a build attribute note, that holds more than the owner. */
  readonly readName: () => Buffer;
  readonly type: number;
  readonly description: Source;
  /** The offset of the description from the start of the notes. */
  readonly descriptionOffset: number;
}

const MAX_OWNER_SIZE = 256;

/**
 * Yields the notes, up to the first that does not fit. The last may lack its padding, as GNU ld's does for an odd-sized
 * build-id.
 */
export function* notesIn(source: Source, format: Format, containerAlignment = 4): Generator<Note> {
  const alignment = containerAlignment === 8 ? 8 : 4;
  const headerSize = NOTE_HEADER.size(format);
  for (let at = 0; at + headerSize <= source.size;) {
    const start = source.readUpTo(at, headerSize + MAX_OWNER_SIZE);
    const { ownerSize, descriptionSize, type } = NOTE_HEADER.read(format, start);
    const descriptionAt = alignUp(at + headerSize + ownerSize, alignment);
    const isZeroFill = ownerSize === 0 && descriptionSize === 0 && type === 0;
    if (isZeroFill || descriptionAt + descriptionSize > source.size) return;
    const [owner = ''] = start.toString('latin1', headerSize, headerSize + ownerSize).split('\0');
    const nameAt = at + headerSize;
    yield {
      owner,
      readName: () => source.read(nameAt, ownerSize),
      type,
      description: source.window(descriptionAt, descriptionSize, source.name),
      descriptionOffset: descriptionAt,
    };
    at = alignUp(descriptionAt + descriptionSize, alignment);
  }
}

/** Encodes a note's header and name, which is all that comes before its description. */
export function encodeNoteStart(format: Format, owner: string, type: number, descriptionSize: number): Buffer {
  const ownerSize = owner.length + 1;
  const header = NOTE_HEADER.encode(format, [{ ownerSize, descriptionSize, type }]);
  return Buffer.concat([header, Buffer.from(owner, 'latin1')], header.length + alignUp(ownerSize, 4));
}
