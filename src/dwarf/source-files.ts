/** The source files that line tables name. Only their headers are read. */
import { isAbsolute, join } from 'node:path';
import { Cursor } from './cursor';
import type { Dwarf } from './dwarf';
import { readValue, type Value } from './forms';
import { AT, readRootEntry } from './root-entry';
import type { Unit } from './units';

const LNCT = { PATH: 1, DIRECTORY_INDEX: 2 } as const;

interface Entry {
  readonly path: Value | undefined;
  readonly folder: number;
}

/** Each path is absolute, unless the compiler was told to record a relative folder. */
export async function readSourceFiles(dwarf: Dwarf): Promise<Set<string>> {
  const files = new Set<string>();
  const seenTables = new Set<number>();
  for (const unit of await dwarf.units()) {
    const root = readRootEntry(unit, await dwarf.section('.debug_abbrev'));
    const table = root.get(AT.STMT_LIST)?.data;
    const unitFolder = await dwarf.string(root.get(AT.COMP_DIR), unit, root);
    // Type and partial units share the table of a unit that does name the folder.
    if (table === undefined || seenTables.has(Number(table)) || (unitFolder === undefined && unit.version < 5))
      continue;
    seenTables.add(Number(table));

    const { folders, names, version } = readHeader(new Cursor(await dwarf.section('.debug_line'), Number(table)), unit);
    const folderNames: string[] = version < 5 ? [unitFolder ?? '.'] : [];
    for (const { path } of folders) {
      const folder = (await dwarf.string(path, unit, root)) ?? '';
      folderNames.push(within(folderNames[0] ?? '.', folder));
    }
    for (const { path, folder } of names) {
      const name = await dwarf.string(path, unit, root);
      if (name) files.add(within(folderNames[folder] ?? '.', name));
    }
  }
  return files;
}

function within(folder: string, path: string): string {
  return isAbsolute(path) ? join(path) : join(folder, path);
}

function readHeader(cursor: Cursor, unit: Unit): { version: number; folders: Entry[]; names: Entry[] } {
  const offsetSize = cursor.enterUnit();
  const version = cursor.number(2);
  if (version < 2 || version > 5) throw cursor.malformed(`unknown line table version ${version}`);
  // Address and segment sizes, the header's length, and the parameters of the line program.
  cursor.skip((version >= 5 ? 2 : 0) + offsetSize + (version >= 4 ? 5 : 4));
  cursor.skip(Math.max(0, cursor.number(1) - 1));
  if (version < 5) return { version, folders: readOldList(cursor, false), names: readOldList(cursor, true) };
  const sizes = { version, offsetSize, addressSize: unit.addressSize };
  const read = (form: number): Value => readValue(cursor, form, sizes);
  return { version, folders: readList(cursor, read), names: readList(cursor, read) };
}

/** Strings up to an empty one. A file's is followed by its folder's number, a date and a size. */
function readOldList(cursor: Cursor, isFiles: boolean): Entry[] {
  const entries: Entry[] = [];
  for (let data = cursor.string(); data !== ''; data = cursor.string()) {
    const [folder = 0] = isFiles ? [cursor.uleb(), cursor.uleb(), cursor.uleb()] : [];
    entries.push({ path: { form: 0, data }, folder });
  }
  return entries;
}

/** In DWARF 5, a list first describes its own columns. */
function readList(cursor: Cursor, read: (form: number) => Value): Entry[] {
  const columns = Array.from({ length: cursor.number(1) }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
  const length = cursor.uleb();
  if (length > cursor.end - cursor.position) throw cursor.malformed(`a list of ${length} names does not fit its table`);
  return Array.from({ length }, () => {
    const row = new Map(columns.map(({ content, form }) => [content, read(form)]));
    return { path: row.get(LNCT.PATH), folder: Number(row.get(LNCT.DIRECTORY_INDEX)?.data ?? 0) };
  });
}
