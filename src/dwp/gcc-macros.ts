/**
 * With `-gdwarf-4 -gsplit-dwarf -g3`, gcc writes a macro's string index under the opcode for a string offset. gdb
 * happens to skip that table in a `.dwo` file, but in a DWP file it gives up on the whole unit. So the strings are put
 * inline. The opcode for an index will not do, since gdb then assumes a DWARF 5 table of offsets.
 */
import { DbgtoolError } from '../base/errors';
import { encodeUlebs } from '../base/leb128';
import { encodeName } from '../base/names';
import { DW_MACRO } from '../dwarf/constants';
import { Cursor, type DwarfSection } from '../dwarf/cursor';

const END_OF_TABLE = 0;
const FLAG = { OFFSET_SIZE: 1, LINE_OFFSET: 2, OPCODE_TABLE: 4 } as const;
const MAX_MENDED_SIZE = 16 << 20;

/** Returns the corrected table, or undefined unless the whole table matches gcc's mistake. */
export function mendMacroTable(macros: DwarfSection, offsets: DwarfSection, strings: DwarfSection): Buffer | undefined {
  try {
    return inlineStrings(new Cursor(macros), (index, offsetSize) =>
      new Cursor(strings, new Cursor(offsets, index * offsetSize).number(offsetSize)).string(),
    );
  } catch (error) {
    if (error instanceof DbgtoolError && error.code === 'malformed') return undefined;
    throw error;
  }
}

function inlineStrings(cursor: Cursor, stringAt: (index: number, offsetSize: number) => string): Buffer | undefined {
  const { source } = cursor.section;
  const [version, flags] = [cursor.number(2), cursor.number(1)];
  if (version !== 4 || flags & FLAG.OPCODE_TABLE) return undefined;
  const offsetSize = flags & FLAG.OFFSET_SIZE ? 8 : 4;
  if (flags & FLAG.LINE_OFFSET) cursor.skip(offsetSize);

  const parts: Buffer[] = [];
  let [copied, added] = [0, 0];
  for (let opcode = cursor.number(1); opcode !== END_OF_TABLE; opcode = cursor.number(1)) {
    const start = cursor.position - 1;
    if (opcode > DW_MACRO.import || added > MAX_MENDED_SIZE) return undefined;
    if (opcode === DW_MACRO.import) cursor.skip(offsetSize);
    if (opcode === DW_MACRO.import || opcode === DW_MACRO.end_file) continue;
    const line = cursor.uleb();
    const operand = opcode === DW_MACRO.define || opcode === DW_MACRO.undef ? cursor.string() : cursor.uleb();
    if (typeof operand === 'string' || opcode === DW_MACRO.start_file) continue;
    const text = encodeName(`${stringAt(operand, offsetSize)}\0`);
    parts.push(
      source.read(copied, start - copied),
      encodeUlebs([opcode === DW_MACRO.define_strp ? DW_MACRO.define : DW_MACRO.undef, line]),
      text,
    );
    [copied, added] = [cursor.position, added + text.length];
  }
  return parts.length > 0 && cursor.position === cursor.end
    ? Buffer.concat([...parts, source.read(copied, cursor.end - copied)])
    : undefined;
}
