/**
 * A line table is stored as a program for a small state machine, which emits a row for each place where the source
 * position changes (DWARF 5, 6.2.2 and 6.2.5). Rows come in sequences, each for one unbroken run of code.
 */
import type { Address, AddressRange } from './addresses';
import { DW_FORM, DW_LNE, DW_LNS } from './constants';
import type { Cursor } from './cursor';
import { type LineHeader, readOldFile } from './line-header';

/** The registers that say where code comes from. The others are for placing breakpoints. */
export interface LineRow {
  readonly address: Address;
  readonly file: number;
  /** The line is zero for code that belongs to no line. */
  readonly line: number;
  /** The column is zero for the line as a whole. */
  readonly column: number;
  /** Tells apart the basic blocks of one line. */
  readonly discriminator: number;
}

export interface RowSink {
  /** The row is valid only during the call. */
  add(row: LineRow): void;
}

export interface Sequence extends AddressRange {
  /**
   * The first address that the sequence sets. A linker that drops the code overwrites this one, and the others are
   * relative to it.
   */
  readonly base: Address;
}

/** Runs the sequence that starts at the cursor. It returns undefined if the sequence has no rows, or is cut short. */
export function runSequence(cursor: Cursor, header: LineHeader, rows?: RowSink): Sequence | undefined {
  return new LineMachine(cursor, header, rows).run();
}

class LineMachine implements LineRow {
  address = 0;
  file = 1;
  line = 1;
  column = 0;
  discriminator = 0;
  /** The index of the operation within a VLIW instruction. */
  private operation = 0;
  private base: Address | undefined;
  private start: Address | undefined;
  private end: Address | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly header: LineHeader,
    private readonly rows: RowSink | undefined,
  ) {}

  run(): Sequence | undefined {
    const { cursor } = this;
    const { opcodeBase, lineBase, lineRange } = this.header;
    if (lineRange === 0) throw cursor.malformed('a line table has a line range of zero');
    while (!cursor.isAtEnd) {
      const opcode = cursor.byte();
      if (opcode === 0) {
        if (this.runExtended() !== DW_LNE.end_sequence) continue;
        const { base = 0, start, end = this.address } = this;
        return start === undefined ? undefined : { base, start, end };
      } else if (opcode < opcodeBase) {
        this.runStandard(opcode);
      } else {
        // A special opcode advances both the address and the line, and emits a row (6.2.5.1).
        this.advance(Math.floor((opcode - opcodeBase) / lineRange));
        this.line += lineBase + ((opcode - opcodeBase) % lineRange);
        this.emit();
      }
    }
    return undefined;
  }

  /** Runs a standard opcode (6.2.5.2). */
  private runStandard(opcode: number): void {
    const { cursor, header } = this;
    switch (opcode) {
      case DW_LNS.set_column:
        this.column = cursor.uleb();
        break;
      case DW_LNS.copy:
        this.emit();
        break;
      case DW_LNS.advance_line:
        this.line += cursor.sleb();
        break;
      case DW_LNS.set_file:
        this.file = cursor.uleb();
        break;
      case DW_LNS.advance_pc:
        this.advance(cursor.uleb());
        break;
      case DW_LNS.const_add_pc:
        this.advance(Math.floor((255 - header.opcodeBase) / header.lineRange));
        break;
      case DW_LNS.fixed_advance_pc:
        this.address += cursor.number(2);
        this.operation = 0;
        break;
      default:
        for (let left = header.operandCounts[opcode] ?? 0; left > 0; left--) cursor.uleb();
    }
  }

  /** Runs an extended opcode (6.2.5.3). Each starts with its size, so an unknown one can be skipped. */
  private runExtended(): number | undefined {
    const { cursor } = this;
    const size = cursor.uleb();
    const end = cursor.position + size;
    const opcode = size > 0 ? cursor.byte() : undefined;
    switch (opcode) {
      case DW_LNE.set_address:
        if (![1, 2, 4, 8].includes(size - 1)) throw cursor.malformed(`an address of ${size - 1} bytes`);
        this.setAddress(cursor.address(size - 1));
        break;
      case DW_LNE.set_discriminator:
        this.discriminator = cursor.uleb();
        break;
      case DW_LNE.define_file:
        this.header.files.push(readOldFile(cursor, { form: DW_FORM.string, data: cursor.string() }));
    }
    if (cursor.position > end) throw cursor.malformed('an opcode is longer than it says');
    cursor.skip(end - cursor.position);
    return opcode;
  }

  private setAddress(address: Address): void {
    // Addresses only rise within a sequence. After a step back, its rows cannot be trusted.
    if (this.start !== undefined && address < this.address) this.end ??= this.address;
    this.base ??= address;
    this.address = address;
    this.operation = 0;
  }

  private advance(operations: number): void {
    const { minimumInstructionLength, maximumOperationsPerInstruction: perInstruction } = this.header;
    if (perInstruction <= 1) {
      this.address += minimumInstructionLength * operations;
    } else {
      this.address += minimumInstructionLength * Math.floor((this.operation + operations) / perInstruction);
      this.operation = (this.operation + operations) % perInstruction;
    }
  }

  private emit(): void {
    this.start ??= this.address;
    if (this.end === undefined) this.rows?.add(this);
    this.discriminator = 0;
  }
}
