/** The rows of one line table, ready for look-up. A row holds from its address up to the next row's (DWARF 5, 6.2). */
import { countUpTo } from '../base/search';
import type { Address, IsLive } from './addresses';
import { filePath, type LineHeader, readLineHeader } from './line-header';
import { type LineListener, type Row, runLineProgram } from './line-program';
import { type MappedRange, RangeMap } from './range-map';
import type { Unit } from './unit';

const FIELD = { FILE: 0, LINE: 1, COLUMN: 2, DISCRIMINATOR: 3 } as const;
const FIELDS = 4;

/** Collects the rows of the sequences that are live. */
class Rows implements LineListener {
  addresses = new Float64Array(256);
  fields = new Uint32Array(FIELDS * 256);
  /** Each maps to its number. */
  readonly sequences: MappedRange[] = [];
  /** By the number of a sequence, its first row. The last is that of the sequence under way. */
  readonly firstRows = [0];
  private count = 0;
  private first = 0;

  constructor(private readonly isLive: IsLive) {}

  row({ address, file, line, column, discriminator }: Row): void {
    // Of several rows for one address, only the last covers any code.
    if (this.count > this.first && this.addresses[this.count - 1] === address) this.count--;
    if (this.count === this.addresses.length) this.resize(2 * this.count);
    const { fields } = this;
    const at = FIELDS * this.count;
    fields[at + FIELD.FILE] = file;
    fields[at + FIELD.LINE] = line;
    fields[at + FIELD.COLUMN] = column;
    fields[at + FIELD.DISCRIMINATOR] = discriminator;
    this.addresses[this.count++] = address;
  }

  endSequence(start: Address, end: Address): void {
    if (this.count > this.first && start < end && this.isLive({ start, end })) {
      this.sequences.push({ start: this.addresses[this.first] as number, end, value: this.sequences.length });
      this.firstRows.push((this.first = this.count));
    }
    this.count = this.first;
  }

  resize(capacity = this.first): void {
    const [addresses, fields] = [new Float64Array(capacity), new Uint32Array(FIELDS * capacity)];
    addresses.set(this.addresses.subarray(0, capacity));
    fields.set(this.fields.subarray(0, FIELDS * capacity));
    [this.addresses, this.fields] = [addresses, fields];
  }
}

export class LineTable {
  private readonly header: LineHeader;
  private readonly rows: Rows;
  private readonly sequences: RangeMap;
  private readonly paths = new Map<number, string | undefined>();

  constructor(
    private readonly unit: Unit,
    offset: number,
    isLive: IsLive,
  ) {
    this.header = readLineHeader(unit, offset);
    this.rows = new Rows(isLive);
    runLineProgram(unit.sections.get('.debug_line'), this.header, this.rows);
    this.rows.resize();
    this.sequences = new RangeMap(this.rows.sequences.splice(0));
  }

  rowAt(address: Address): Row | undefined {
    const [sequence] = this.sequences.all(address);
    if (sequence === undefined) return undefined;
    const { addresses, fields, firstRows } = this.rows;
    const row = countUpTo(addresses, address, firstRows[sequence], firstRows[sequence + 1]) - 1;
    const field = (name: keyof typeof FIELD): number => fields[FIELDS * row + FIELD[name]] as number;
    return {
      address: addresses[row] as number,
      file: field('FILE'),
      line: field('LINE'),
      column: field('COLUMN'),
      discriminator: field('DISCRIMINATOR'),
    };
  }

  path(file: number): string | undefined {
    if (!this.paths.has(file)) this.paths.set(file, filePath(this.unit, this.header, file));
    return this.paths.get(file);
  }
}
