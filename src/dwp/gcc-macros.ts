/**
 * With `-gdwarf-4 -gsplit-dwarf -g3`, gcc writes a macro's string index under the opcode for a string offset. gdb
 * happens to skip those tables in a loose file, but in a package it gives up on the whole unit. The opcodes for an
 * index take just those operands, so the tables can be put right without moving a byte.
 */
import { Cursor, type DwarfSection } from '../dwarf/cursor';
import { DbgtoolError } from '../errors';

const MACRO = { END: 0, DEFINE: 1, UNDEF: 2, START_FILE: 3, END_FILE: 4, DEFINE_STRP: 5, UNDEF_STRP: 6, IMPORT: 7, DEFINE_STRX: 11 } as const;
const FLAG = { OFFSET_SIZE: 1, LINE_OFFSET: 2, OPCODE_TABLE: 4 } as const;

/** `bytes` is the content of `section`. It is changed only if all of it reads as gcc's mistake. */
export function mendMacroOpcodes(section: DwarfSection, bytes: Buffer): void {
  try {
    for (const at of findWrongOpcodes(new Cursor(section)) ?? []) bytes[at] = bytes.readUInt8(at) + MACRO.DEFINE_STRX - MACRO.DEFINE_STRP;
  } catch (error) {
    if (!(error instanceof DbgtoolError)) throw error;
  }
}

function findWrongOpcodes(cursor: Cursor): number[] | undefined {
  const positions: number[] = [];
  while (cursor.position < cursor.end) {
    const [version, flags] = [cursor.number(2), cursor.number(1)];
    if (version !== 4 || flags & FLAG.OPCODE_TABLE) return undefined;
    const offsetSize = flags & FLAG.OFFSET_SIZE ? 8 : 4;
    if (flags & FLAG.LINE_OFFSET) cursor.skip(offsetSize);
    for (let opcode = cursor.number(1); opcode !== MACRO.END; opcode = cursor.number(1)) {
      if (opcode > MACRO.IMPORT) return undefined;
      if (opcode === MACRO.DEFINE_STRP || opcode === MACRO.UNDEF_STRP) positions.push(cursor.position - 1);
      if (opcode === MACRO.IMPORT) cursor.skip(offsetSize);
      if (opcode === MACRO.IMPORT || opcode === MACRO.END_FILE) continue;
      cursor.uleb(); // The line.
      if (opcode === MACRO.DEFINE || opcode === MACRO.UNDEF) cursor.string();
      else cursor.uleb();
    }
  }
  return positions;
}
