/**
 * A static archive is a magic line and then members, each a 60-byte text header and content padded to even length
 * (System V gABI 4.1, "Archive File").
 * GNU's `/` (or `/SYM64/`) member says which member defines each symbol, and `//` holds the long names.
 * BSD calls the index `__.SYMDEF` and puts a long name in front of the content.
 */
import { DbgtoolError } from '../../base/errors';
import { decodeName, nameAt } from '../../base/names';
import { hex } from '../../base/quantities';
import { isElf } from '../../elf/identify';
import type { Source } from '../../io/source';

export const ARCHIVE_MAGIC = '!<arch>\n';
const THIN_MAGIC = '!<thin>\n';
export const MEMBER_HEADER_SIZE = 60;

export interface Member {
  readonly name: string;
  /** The header's date, owner, group and mode fields, as they were. */
  readonly stamp: string;
  readonly content: Source;
  /** The symbols that the archive's index lists for this member. */
  readonly symbols: readonly string[];
}

export interface Archive {
  readonly source: Source;
  readonly members: readonly Member[];
  /** The width of the index's offsets, or undefined if there is no index. */
  readonly indexWidth: 4 | 8 | undefined;
}

export function isArchive(source: Source): boolean {
  const magic = source.readUpTo(0, ARCHIVE_MAGIC.length).toString('latin1');
  return magic === ARCHIVE_MAGIC || magic === THIN_MAGIC;
}

export function isThinArchive(source: Source): boolean {
  return source.readUpTo(0, THIN_MAGIC.length).toString('latin1') === THIN_MAGIC;
}

export function refuseThinArchive(source: Source): void {
  if (!isThinArchive(source)) return;
  const reason = 'is a thin archive, which only names its members; pass those (`ar t` lists them)';
  throw new DbgtoolError('unsupported', source.name, reason);
}

export function readArchive(source: Source): Archive {
  refuseThinArchive(source);
  const members: Member[] = [];
  let index: Index | undefined;
  let longNames: Buffer = Buffer.alloc(0);
  for (let offset = ARCHIVE_MAGIC.length; offset < source.size;) {
    const header = source.read(offset, MEMBER_HEADER_SIZE, 'a member header');
    const sizeField = header.toString('latin1', 48, 60);
    if (!/^\d+ *`\n$/.test(sizeField)) throw source.malformed(`the member header at ${hex(offset)} is damaged`);
    const size = parseInt(sizeField, 10);
    const body = source.window(offset + MEMBER_HEADER_SIZE, size, source.name);
    const field = decodeName(header, 0, 16).trimEnd();
    const { name, start } = resolveName(field, longNames, body);

    // PE/COFF, "Archive (Library) File Format": a second linker member follows the first, in a layout of its own.
    if (field === '/' && index)
      throw new DbgtoolError('unsupported', source.name, 'is a Windows (COFF) library, not an archive of ELF files');
    if (field === '/' || field === '/SYM64/') index = readGnuIndex(body, field === '/' ? 4 : 8);
    else if (field === '//') longNames = body.read(0, size, 'the table of names');
    else if (name.startsWith('__.SYMDEF'))
      index = readBsdIndex(body.window(start, size - start, source.name), name.includes('_64') ? 8 : 4);
    else {
      const content = body.window(start, size - start, `${source.name}(${name})`);
      members.push({
        name,
        stamp: header.toString('latin1', 16, 48),
        content,
        symbols: index?.byMember.get(offset) ?? [],
      });
    }
    offset += MEMBER_HEADER_SIZE + size + (size % 2);
  }
  return { source, members, indexWidth: index?.width };
}

const MAX_NAME_SIZE = 4096;

function resolveName(field: string, longNames: Buffer, body: Source): { name: string; start: number } {
  if (/^#1\/\d+$/.test(field)) {
    const start = Number(field.slice(3));
    body.checkRange(0, start, "a member's name");
    return { name: decodeName(body.readUpTo(0, Math.min(start, MAX_NAME_SIZE))).replace(/\0+$/, ''), start };
  }
  if (!/^\/\d+$/.test(field)) return { name: field.replace(/\/$/, ''), start: 0 };
  const rest = longNames.subarray(Number(field.slice(1))).subarray(0, MAX_NAME_SIZE);
  const end = rest.indexOf('\n');
  if (end < 0) throw body.malformed("a member's name lies outside the table of names");
  return { name: decodeName(rest, 0, end).replace(/\/$/, ''), start: 0 };
}

interface Index {
  readonly width: 4 | 8;
  /** The names of the symbols, by the offset of their member's header. */
  readonly byMember: ReadonlyMap<number, string[]>;
}

function collectIndex(
  body: Source,
  width: 4 | 8,
  entries: Iterable<[offset: number, name: string | undefined]>,
): Index {
  const byMember = new Map<number, string[]>();
  for (const [offset, name] of entries) {
    if (name === undefined) throw body.malformed('its symbol index is damaged');
    const names = byMember.get(offset);
    if (names) names.push(name);
    else byMember.set(offset, [name]);
  }
  return { width, byMember };
}

function wordReader(body: Source, bytes: Buffer, width: 4 | 8, order: 'BE' | 'LE'): (at: number) => number {
  return (at) => {
    body.checkRange(at, width, 'the symbol index');
    return width === 4 ? bytes[`readUInt32${order}`](at) : Number(bytes[`readBigUInt64${order}`](at));
  };
}

/** GNU's index is a count, that many member offsets, and that many names. */
function readGnuIndex(body: Source, width: 4 | 8): Index {
  const bytes = body.read(0, body.size, 'the symbol index');
  const word = wordReader(body, bytes, width, 'BE');
  function* entries(): Generator<[number, string | undefined]> {
    const count = body.size === 0 ? 0 : word(0);
    for (let index = 1, at = width * (count + 1); index <= count; index++, at = bytes.indexOf(0, at) + 1) {
      yield [word(width * index), nameAt(bytes, at)];
    }
  }
  return collectIndex(body, width, entries());
}

/** BSD's index is a size, pairs of name offset and member offset, another size, and the names. */
function readBsdIndex(body: Source, width: 4 | 8): Index {
  const bytes = body.read(0, body.size, 'the symbol index');
  const word = wordReader(body, bytes, width, 'LE');
  function* entries(): Generator<[number, string | undefined]> {
    const end = width + word(0);
    for (let at = width; at < end; at += 2 * width) yield [word(at + width), nameAt(bytes, end + width + word(at))];
  }
  return collectIndex(body, width, entries());
}

/** Returns the ELF members of an archive, or the source itself if it is no archive. */
export function elfFilesIn(source: Source): Source[] {
  if (!isArchive(source)) return [source];
  const { members } = readArchive(source);
  return members.map(({ content }) => content).filter(isElf);
}
