/**
 * One line table, ready for look-up. A row holds from its address up to the next row's (DWARF 5, 6.2). There is often a
 * sequence for each function, and most are never asked about. So the program is run only as far as it has to be, and of
 * the sequences that it passes only the bounds are kept.
 */
import { countUpTo } from '../base/search';
import type { Address, IsLive } from './addresses';
import { Cursor } from './cursor';
import { filePath, type LineHeader, readLineHeader } from './line-header';
import { type LineRow, type RowSink, runSequence } from './line-program';
import { RangeMap } from './range-map';
import type { Unit } from './unit';

const FIELDS = 4;

/** The rows of one sequence. */
class Rows implements RowSink {
  private addresses = new Float64Array(32);
  /** The file, line, column and discriminator of each address, in turn. */
  private fields = new Uint32Array(32 * FIELDS);
  private count = 0;

  add({ address, file, line, column, discriminator }: LineRow): void {
    // Of several rows for one address, only the last covers any code.
    if (this.count > 0 && this.addresses[this.count - 1] === address) this.count--;
    if (this.count === this.addresses.length) this.resize(4 * this.count);
    const at = FIELDS * this.count;
    this.fields[at] = file;
    this.fields[at + 1] = line;
    this.fields[at + 2] = column;
    this.fields[at + 3] = discriminator;
    this.addresses[this.count++] = address;
  }

  at(address: Address): LineRow {
    const index = countUpTo(this.addresses, address, 0, this.count) - 1;
    const field = (number: number): number => this.fields[FIELDS * index + number] ?? 0;
    return { address, file: field(0), line: field(1), column: field(2), discriminator: field(3) };
  }

  private resize(capacity: number): void {
    const { addresses, fields } = this;
    (this.addresses = new Float64Array(capacity)).set(addresses);
    (this.fields = new Uint32Array(FIELDS * capacity)).set(fields);
  }
}

export class LineTable {
  private readonly header: LineHeader;
  /** Maps an address to the offset in the program where its sequence starts. */
  private readonly sequences = new RangeMap();
  private readonly program: Cursor;
  private unread: number;
  private readonly rows = new Map<number, Rows>();
  private readonly paths = new Map<number, string | undefined>();

  constructor(
    private readonly unit: Unit,
    offset: number,
    private readonly isLive: IsLive,
  ) {
    this.header = readLineHeader(unit, offset);
    this.unread = this.header.programOffset;
    this.program = new Cursor(unit.sections.get('.debug_line'), this.unread, this.header.end);
  }

  rowAt(address: Address): LineRow | undefined {
    const sequence = this.sequences.lowest(address) ?? this.readUpTo(address);
    if (sequence === undefined) return undefined;
    let rows = this.rows.get(sequence);
    if (!rows) {
      rows = new Rows();
      runSequence(this.program.seek(sequence), this.header, rows);
      this.rows.set(sequence, rows);
    }
    return rows.at(address);
  }

  path(file: number): string | undefined {
    if (!this.paths.has(file)) this.paths.set(file, filePath(this.unit, this.header, file));
    return this.paths.get(file);
  }

  private readUpTo(address: Address): number | undefined {
    for (const cursor = this.program.seek(this.unread); !cursor.isAtEnd;) {
      const offset = cursor.position;
      // The first sequence usually has most of a unit's code, so its rows are collected in case it is the one.
      const rows = offset === this.header.programOffset ? new Rows() : undefined;
      const sequence = runSequence(cursor, this.header, rows);
      this.unread = cursor.position;
      if (!sequence || !this.isLive({ start: sequence.base, end: sequence.end })) continue;
      this.sequences.add(sequence, offset);
      if (address < sequence.start || address >= sequence.end) continue;
      if (rows) this.rows.set(offset, rows);
      return offset;
    }
    return undefined;
  }
}
