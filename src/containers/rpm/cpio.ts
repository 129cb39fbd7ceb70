/**
 * An RPM's payload is a cpio stream in the "new ASCII" format (cpio(5)): for each member, fields of eight hex digits,
 * a name and content, padded to four bytes. Of the names of a hard link, only the last has the content.
 *
 * Those fields cannot hold 4 GiB. With such a file, and always since version 6, rpm writes a "stripped" format whose
 * only field is an index into the package's own list of files.
 */
import { constants } from 'node:fs';
import { decodeName } from '../../base/names';
import type { StreamReader } from '../../io/stream-reader';
import { MAX_NAME_SIZE, type Members } from '../members';

export interface CpioEntry {
  readonly name: string;
  readonly mode: number;
  /** The size of the content that follows the header. */
  readonly size: number;
  /** All hard links to one file have the same value. It is undefined for a file with only one name. */
  readonly inode: string | undefined;
}

/**
 * Gives the entry that an index of the stripped format stands for. It is called once for each, in the stream's order.
 */
export type EntryByIndex = (index: number) => CpioEntry;

const ALIGNMENT = 4;
const FIELD = { inode: 0, mode: 1, linkCount: 4, size: 6, deviceMajor: 7, deviceMinor: 8, nameSize: 11 };
const FIELD_COUNT = 13;

export async function readCpio(input: StreamReader, members: Members, entryByIndex: EntryByIndex): Promise<void> {
  /** The names of hard links whose content has not come yet, by inode. */
  const waiting = new Map<string, string[]>();
  const addFile = async ([first = '', ...others]: readonly string[], size: number): Promise<void> => {
    await members.addFile(first, input.take(size));
    for (const name of others) members.addHardLink(name, first);
  };

  for (let entry; (entry = await readEntry(input, members, entryByIndex)); await input.skipToMultipleOf(ALIGNMENT)) {
    const { size, inode } = entry;
    // Old packages have absolute names, which are as much under the root of the installation as the others.
    const name = entry.name.replace(/^\/+/, '');
    const type = entry.mode & constants.S_IFMT;
    if (type === constants.S_IFLNK) {
      members.checkSize('a link', size, MAX_NAME_SIZE);
      members.addSymlink(name, decodeName(await input.read(size)));
    } else if (type !== constants.S_IFREG) {
      members.passOver(name);
      await input.skip(size);
    } else if (inode === undefined) {
      await addFile([name], size);
    } else {
      const names = waiting.get(inode) ?? [];
      names.push(name);
      waiting.set(inode, names);
      // This counts the name, so that no more can wait than a container may have.
      if (size === 0) members.passOver(name);
      else await addFile(names.splice(0), size);
    }
  }
  for (const names of waiting.values()) if (names.length > 0) await addFile(names, 0);
}

/** Reads one member's header and name. Gives undefined at the trailer, which ends the stream. */
async function readEntry(
  input: StreamReader,
  members: Members,
  entryByIndex: EntryByIndex,
): Promise<CpioEntry | undefined> {
  const magic = (await input.read(6)).toString('latin1');
  if (!/^07070[12X]$/.test(magic)) throw new Error('its payload is not cpio, or is damaged');
  const isStripped = magic.endsWith('X');
  const digits = (await input.read(8 * (isStripped ? 1 : FIELD_COUNT))).toString('latin1');
  if (!/^[\da-f]+$/i.test(digits)) throw new Error("a member's header is damaged");
  const field = (index: number): number => parseInt(digits.slice(8 * index, 8 * index + 8), 16);
  if (isStripped) {
    await input.skipToMultipleOf(ALIGNMENT);
    return entryByIndex(field(0));
  }

  members.checkSize("a member's name", field(FIELD.nameSize), MAX_NAME_SIZE);
  const name = decodeName((await input.read(field(FIELD.nameSize))).subarray(0, -1));
  if (name === 'TRAILER!!!') return undefined;
  await input.skipToMultipleOf(ALIGNMENT);
  const inode = [FIELD.deviceMajor, FIELD.deviceMinor, FIELD.inode].map(field).join();
  return {
    name,
    mode: field(FIELD.mode),
    size: field(FIELD.size),
    inode: field(FIELD.linkCount) > 1 ? inode : undefined,
  };
}
