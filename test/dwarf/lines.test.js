import { LineTable } from '../../src/dwarf/line-table';
import { dwarf, unit5, withLength } from '../helpers/dwarf';

/**
 * line_base -5, line_range 14, opcode_base 14, and the operands of 13 standard opcodes, of which the last is made up.
 */
const OPCODES = 'fb 0e 0e  00 01 01 01 01 00 00 00 01 00 00 01 02';
const OLD_LISTS = `'inc' '/usr' 00   'a.c' 000000  'b.h' 010000  'c.h' 020000  'C:\\d.h' 010000  00`;
const at = (address) => `00 05 02 ${address}`;
const END = '00 01 01';

function tableOf(start, header, program, isLive = () => true) {
  const [unit] = dwarf({
    abbrev: '01 11 00 1b08 0000',
    info: unit5(`01 '/build'`),
    line: withLength(`${start} ${withLength(header)} ${program}`),
    line_str: `'/build' '../src'`,
  }).units;
  const table = new LineTable(unit, 0, isLive);
  const describe = (address) => {
    const row = table.rowAt(address);
    return (
      row && `${table.path(row.file)}:${row.line}:${row.column}${row.discriminator ? `/${row.discriminator}` : ''}`
    );
  };
  return { table, describe };
}

const version3 = (program, isLive) => tableOf('0300', `01 01 ${OPCODES} ${OLD_LISTS}`, program, isLive);

test('each opcode moves the machine as the standard says', () => {
  const { describe } = version3(`
    ${at('00100000')} 01        # copy
    31                          # special: 2 bytes and 2 lines on
    05 07  03 7f  02 02  01     # set_column, advance_line, advance_pc
    0d 8001 05  00 02 80 00     # a standard and an extended opcode that nobody knows
    04 02  08  00 02 04 03  01  # set_file, const_add_pc by 17, set_discriminator
    09 0001  01  14             # fixed_advance_pc, and two rows at one address
    00 08 03 'e.h' 000000       # define_file
    04 05  21  02 01  ${END}`);
  expect([0xfff, 0x1001, 0x1002, 0x1014, 0x1015, 0x1115, 0x1116, 0x1117].map(describe)).toEqual([
    undefined,
    '/build/a.c:1:0',
    '/build/a.c:3:0',
    '/build/a.c:2:7',
    '/build/inc/b.h:2:7/3',
    '/build/inc/b.h:3:7',
    '/build/e.h:3:7',
    undefined,
  ]);
});

test('files count from 1 before DWARF 5, and a whole path stands for itself', () => {
  const { table } = version3('');
  expect([0, 3, 4, 5].map((file) => table.path(file))).toEqual([undefined, '/usr/c.h', 'C:\\d.h', undefined]);
});

test('in DWARF 5 they count from 0, and the lists describe themselves', () => {
  const directories = '01 011f  02 00000000 07000000';
  const files = `03 0108 020b 051e  02  'a.c' 00 ${'aa'.repeat(16)}  'b.c' 01 ${'bb'.repeat(16)}`;
  const { table } = tableOf('0500 04 00', `01 01 01 ${OPCODES} ${directories} ${files}`, '');
  expect([0, 1].map((file) => table.path(file))).toEqual(['/build/a.c', '/build/../src/b.c']);
});

test('an instruction can be longer than a byte, and hold several operations', () => {
  const { describe } = tableOf('0400', `10 03 01 ${OPCODES} ${OLD_LISTS}`, `${at('00100000')} 01  30 30  02 02 ${END}`);
  expect([0x100f, 0x1010, 0x101f, 0x1020].map(describe)).toEqual([
    '/build/a.c:2:0',
    '/build/a.c:3:0',
    '/build/a.c:3:0',
    undefined,
  ]);
});

test('a dropped sequence never answers, even where its rows start inside real code', () => {
  const dropped = `${at('00000000')} 02 8020 03 e300 01  02 20 ${END}`;
  const program = `${dropped}  ${at('00100000')} 01 02 10 ${END}`;
  expect(version3(program).describe(0x1008)).toBe('/build/a.c:100:0');
  expect([0x1008, 0x1018].map(version3(program, ({ start }) => start > 0).describe)).toEqual([
    '/build/a.c:1:0',
    undefined,
  ]);
});

test('rows do not count after a step back, or without an end', () => {
  const { describe } = version3(
    `${at('00100000')} 01 31  ${at('00000000')} 31 02 8040 ${END}  ${at('00300000')} 01 31`,
  );
  expect([0x1001, 0x1002, 0x3000].map(describe)).toEqual(['/build/a.c:1:0', undefined, undefined]);
});
