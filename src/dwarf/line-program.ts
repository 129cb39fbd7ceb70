/**
 * A line table is stored as a program for a small state machine, which emits a row for each place where the source
 * position changes (DWARF 5, 6.2.2 and 6.2.5). Rows come in sequences, each for one unbroken run of code.
 */
import type { Address } from './addresses';
import { DW_FORM, DW_LNE, DW_LNS } from './constants';
import { Cursor, type DwarfSection } from './cursor';
import { type LineHeader, readOldFile } from './line-header';

/** The registers that say where code comes from. The others are for placing breakpoints. */
export interface Row {
  readonly address: Address;
  readonly file: number;
  /** Zero for code that belongs to no line. */
  readonly line: number;
  /** Zero for the line as a whole. */
  readonly column: number;
  /** Tells apart the basic blocks of one line. */
  readonly discriminator: number;
}

export interface LineListener {
  /** The row is valid only during the call. */
  row(row: Row): void;
  /** `start` is the address that the sequence was given, which is what a linker overwrites if it drops the code. */
  endSequence(start: Address, end: Address): void;
}

export function runLineProgram(section: DwarfSection, header: LineHeader, listener: LineListener): void {
  new LineMachine(new Cursor(section, header.programOffset, header.end), header, listener).run();
}

class LineMachine implements Row {
  address = 0;
  file = 1;
  line = 1;
  column = 0;
  discriminator = 0;
  /** Which operation of a VLIW instruction is meant. */
  private operation = 0;
  private start: Address | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly header: LineHeader,
    private readonly listener: LineListener,
  ) {}

  run(): void {
    const { cursor } = this;
    const { opcodeBase, lineBase, lineRange } = this.header;
    if (lineRange === 0 && !cursor.isAtEnd) throw cursor.malformed('a line table has a line range of zero');
    while (!cursor.isAtEnd) {
      const opcode = cursor.byte();
      if (opcode === 0) this.runExtended();
      else if (opcode < opcodeBase) this.runStandard(opcode);
      else {
        // A special opcode advances both the address and the line, and emits a row (6.2.5.1).
        this.advance(Math.floor((opcode - opcodeBase) / lineRange));
        this.line += lineBase + ((opcode - opcodeBase) % lineRange);
        this.emit();
      }
    }
  }

  /** 6.2.5.2 */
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

  /** 6.2.5.3. Each has its size in front, so one that is unknown can be stepped over. */
  private runExtended(): void {
    const { cursor } = this;
    const size = cursor.uleb();
    const end = cursor.position + size;
    switch (size > 0 ? cursor.byte() : undefined) {
      case DW_LNE.end_sequence:
        this.listener.endSequence(this.start ?? 0, this.address);
        this.address = this.column = this.discriminator = this.operation = 0;
        this.file = this.line = 1;
        this.start = undefined;
        break;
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
  }

  private setAddress(address: Address): void {
    // Addresses only rise within a sequence. After a step back, what follows is another run of code, perhaps dropped.
    if (this.start !== undefined && address < this.address) {
      this.listener.endSequence(this.start, this.address);
      this.start = undefined;
    }
    this.start ??= address;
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
    this.listener.row(this);
    this.discriminator = 0;
  }
}
