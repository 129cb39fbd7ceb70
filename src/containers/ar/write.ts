/** Writes an archive in GNU's format, and edits each member on its way through. `read.ts` describes the format. */
import { DbgtoolError } from '../../base/errors';
import { encodeName, sizeOfName } from '../../base/names';
import { alignUp, sum } from '../../base/quantities';
import { SHN, STB } from '../../elf/constants';
import { isElf } from '../../elf/identify';
import type { ElfFile } from '../../elf/model';
import { readElf } from '../../elf/read';
import { bindingOf, staticSymbolSection, SymbolTable } from '../../elf/symbols';
import { writeElf } from '../../elf/write';
import { range } from '../../io/extent';
import type { ExtentWriter } from '../../io/writer';
import { type Archive, ARCHIVE_MAGIC, type Member, MEMBER_HEADER_SIZE } from './read';

/** Returns the file it was given to leave a member as it is. `position` counts all members, ELF or not. */
export type MemberEdit = (file: ElfFile, position: number) => Promise<ElfFile> | ElfFile;

/** The header fields of a deterministic archive: no date, root as the owner, and mode 644. */
const NEUTRAL_STAMP = '0           0     0     644     ';
const INDEX_STAMP = '0           0     0     0       ';
const MAX_MEMBER_SIZE = 9_999_999_999;
const NEWLINE = Buffer.from('\n');

/** Returns whether anything changed. With `addsSymbols`, `edit` is applied to each member twice. */
export async function writeArchive(
  out: ExtentWriter,
  archive: Archive,
  edit: MemberEdit,
  deterministic = true,
  addsSymbols = false,
): Promise<boolean> {
  const { members, source } = archive;
  await out.appendBytes(Buffer.from(ARCHIVE_MAGIC));

  // The index comes first but depends on all the rest. If symbols are only removed, the old ones bound its size.
  const width = archive.indexWidth && (source.size >= 2 ** 31 ? 8 : archive.indexWidth);
  const indexAt = out.position + MEMBER_HEADER_SIZE;
  let indexSize = 0;
  if (width) {
    indexSize = width;
    for (const [position, member] of members.entries()) {
      const symbols = addsSymbols ? (await editMember(member, position, edit, true)).symbols : member.symbols;
      indexSize += sum(symbols, (name) => width + sizeOfName(name) + 1);
    }
    indexSize = alignUp(indexSize, 2);
    await out.appendBytes(memberHeader(width === 4 ? '/' : '/SYM64/', INDEX_STAMP, indexSize));
    await out.padTo(indexAt + indexSize);
  }
  const nameFields = await writeLongNames(out, members);

  const index: { offset: number; name: string }[] = [];
  let changed = false;
  for (const [position, member] of members.entries()) {
    const offset = out.position;
    const { edited, symbols } = await editMember(member, position, edit, addsSymbols);
    await out.padTo(offset + MEMBER_HEADER_SIZE);
    if (edited) await writeElf(out, edited);
    else await out.append(range(member.content));

    const size = out.position - offset - MEMBER_HEADER_SIZE;
    if (size > MAX_MEMBER_SIZE || (width === 4 && offset >= 2 ** 32))
      throw new DbgtoolError('limit', member.content.name, 'has grown too large for its archive');
    const stamp = deterministic ? NEUTRAL_STAMP : member.stamp;
    out.patch(offset, memberHeader(nameFields[position] as string, stamp, size));
    if (size % 2) await out.appendBytes(NEWLINE);
    for (const name of symbols) index.push({ offset, name });
    changed ||= edited !== undefined || stamp !== member.stamp;
  }
  if (width) out.patch(indexAt, encodeIndex(index, width));
  return changed;
}

function memberHeader(nameField: string, stamp: string, size: number): Buffer {
  const header = Buffer.alloc(MEMBER_HEADER_SIZE, ' ');
  encodeName(nameField).copy(header);
  header.write(`${stamp}${String(size).padEnd(10)}\`\n`, 16, 'latin1');
  return header;
}

/** Returns what goes in each member's name field. */
async function writeLongNames(out: ExtentWriter, members: readonly Member[]): Promise<string[]> {
  const table: Buffer[] = [];
  let size = 0;
  const fields = members.map(({ name }) => {
    const line = encodeName(`${name}/\n`);
    if (line.length <= 17 && name !== '' && !name.includes('/')) return `${name}/`;
    table.push(line);
    size += line.length;
    return `/${size - line.length}`;
  });
  if (size % 2) table.push(NEWLINE);
  if (size > 0) await out.appendBytes(Buffer.concat([memberHeader('//', ' '.repeat(32), alignUp(size, 2)), ...table]));
  return fields;
}

/**
 * Returns the member's new content if it changes, and its entries in the index. An entry goes only if the edit removed
 * its symbol, because the index of an LTO member names some that ELF never shows.
 */
async function editMember(
  { content, symbols }: Member,
  position: number,
  edit: MemberEdit,
  addsSymbols: boolean,
): Promise<{ edited?: ElfFile; symbols: readonly string[] }> {
  const before = isElf(content) ? readElf(content) : undefined;
  const edited = before && (await edit(before, position));
  if (!before || !edited || edited === before) return { symbols };
  if (symbols.length === 0 && !addsSymbols) return { edited, symbols };
  const [had, has] = [definedGlobals(before), definedGlobals(edited)];
  const added = addsSymbols ? [...has].filter((name) => !had.has(name)) : [];
  return { edited, symbols: [...symbols.filter((name) => has.has(name) || !had.has(name)), ...added] };
}

function definedGlobals(file: ElfFile): Set<string> {
  const section = staticSymbolSection(file);
  const names = new Set<string>();
  if (!section) return names;
  const table = new SymbolTable(file, section);
  for (const symbol of table)
    if (bindingOf(symbol) !== STB.LOCAL && symbol.section !== SHN.UNDEF) names.add(table.nameOf(symbol));
  return names;
}

function encodeIndex(index: readonly { offset: number; name: string }[], width: 4 | 8): Buffer {
  const words = Buffer.alloc(width * (index.length + 1));
  [index.length, ...index.map(({ offset }) => offset)].forEach((value, at) => {
    if (width === 4) words.writeUInt32BE(value, 4 * at);
    else words.writeBigUInt64BE(BigInt(value), 8 * at);
  });
  return Buffer.concat([words, encodeName(index.map(({ name }) => `${name}\0`).join(''))]);
}
