/**
 * The header of a line table in `.debug_line` (DWARF 5, 6.2.4): the parameters of its program, and the directories and
 * files that rows refer to by number. Before DWARF 5, both counted from 1, and directory 0 was the compiler's own.
 */
import { DW_AT, DW_FORM, DW_LNCT } from './constants';
import { Cursor } from './cursor';
import { type UnitEncoding, numberOf, readValue, type Value } from './forms';
import type { Unit } from './unit';

export interface ListedName {
  readonly path: Value | undefined;
  /** The number of a file's directory. */
  readonly directory: number;
}

export interface LineHeader {
  readonly version: number;
  readonly minimumInstructionLength: number;
  readonly maximumOperationsPerInstruction: number;
  readonly lineBase: number;
  readonly lineRange: number;
  readonly opcodeBase: number;
  /** The number of LEB128 operands of each standard opcode. */
  readonly operandCounts: readonly number[];
  /** The directories and files, by number. Before DWARF 5, the line program may add more files. */
  readonly directories: readonly ListedName[];
  readonly files: ListedName[];
  /** The program runs from here to the end of the table. */
  readonly programOffset: number;
  readonly end: number;
}

const UNLISTED: ListedName = { path: undefined, directory: 0 };

export function lineTableOffset(unit: Unit): number | undefined {
  return numberOf(unit.root.get(DW_AT.stmt_list));
}

export function readLineHeader(unit: Unit, offset: number): LineHeader {
  const cursor = new Cursor(unit.sections.get('.debug_line'), offset);
  const offsetSize = cursor.enterUnit();
  const version = cursor.number(2);
  if (version < 2 || version > 5) throw cursor.malformed(`unknown line table version ${version}`);
  if (version >= 5) cursor.skip(2); // address_size and segment_selector_size
  const headerLength = cursor.number(offsetSize);
  const programOffset = cursor.position + headerLength;
  const minimumInstructionLength = cursor.byte();
  const maximumOperationsPerInstruction = version >= 4 ? cursor.byte() : 1;
  cursor.skip(1); // default_is_stmt
  const lineBase = (cursor.byte() << 24) >> 24;
  const lineRange = cursor.byte();
  const opcodeBase = cursor.byte();
  const operandCounts = Array.from({ length: opcodeBase }, (_, opcode) => (opcode === 0 ? 0 : cursor.byte()));

  const encoding = { version, offsetSize, addressSize: unit.header.addressSize };
  const directories =
    version >= 5 ? readList(cursor, encoding) : readOldList(cursor, (path) => ({ path, directory: 0 }));
  const files = version >= 5 ? readList(cursor, encoding) : readOldList(cursor, (path) => readOldFile(cursor, path));
  return {
    version,
    minimumInstructionLength,
    maximumOperationsPerInstruction,
    lineBase,
    lineRange,
    opcodeBase,
    operandCounts,
    directories,
    files,
    programOffset,
    end: cursor.end,
  };
}

/** Reads a DWARF 5 list of directories or files, which starts by describing its own columns. */
function readList(cursor: Cursor, encoding: UnitEncoding): ListedName[] {
  const columns = Array.from({ length: cursor.byte() }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
  const length = cursor.uleb();
  if (length > cursor.end - cursor.position) throw cursor.malformed(`a list of ${length} names does not fit its table`);
  return Array.from({ length }, () => {
    let { path, directory } = UNLISTED;
    for (const { content, form } of columns) {
      const value = readValue(cursor, form, encoding);
      if (content === DW_LNCT.path) path = value;
      if (content === DW_LNCT.directory_index) directory = numberOf(value) ?? 0;
    }
    return { path, directory };
  });
}

/** Reads a list from before DWARF 5, which is strings up to an empty one. */
function readOldList(cursor: Cursor, complete: (path: Value) => ListedName): ListedName[] {
  const names = [UNLISTED];
  for (let data = cursor.string(); data !== ''; data = cursor.string())
    names.push(complete({ form: DW_FORM.string, data }));
  return names;
}

/** The name of a file is followed by the number of its directory, a date and a size. */
export function readOldFile(cursor: Cursor, path: Value): ListedName {
  const directory = cursor.uleb();
  cursor.uleb();
  cursor.uleb();
  return { path, directory };
}

/**
 * Returns the path of a file as the compiler spelled it, with any `..`. It is relative only if the compiler was told to
 * record a relative directory, or none.
 */
export function filePath(unit: Unit, { version, directories, files }: LineHeader, number: number): string | undefined {
  const file = files[number];
  const name = unit.string(file?.path);
  if (!file || !name) return undefined;
  const path = joinRecorded(unit.string(directories[file.directory]?.path), name);
  if (version >= 5 && file.directory === 0) return path;
  return joinRecorded(unit.directory ?? unit.string(directories[0]?.path), path);
}

/** This also matches Windows paths, which cross compilers on Windows record. */
const ABSOLUTE = /^(\/|[a-z]:[\\/]|\\\\)/i;

function joinRecorded(directory: string | undefined, path: string): string {
  if (!directory || ABSOLUTE.test(path)) return path;
  return directory.endsWith('/') ? directory + path : `${directory}/${path}`;
}
