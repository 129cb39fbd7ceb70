/**
 * Call frame information (CFI) says, for each instruction, how to get back the registers of the function's caller
 * (DWARF 5, 6.4). It is a table with a row for each range of code, and is stored as instructions that build the rows.
 *
 * - The canonical frame address (CFA) is usually the value that the stack pointer had before the call.
 * - A rule says where one register of the caller is. A row has a rule for the CFA and one for each saved register.
 * - A frame description entry (FDE) has the instructions for one function. A common information entry (CIE) has those
 *   that many functions start with (`entries.ts`).
 *
 * `table.ts` finds the FDE for an address. This file runs its instructions (6.4.2).
 */
import { hex } from '../../base/quantities';
import { Cursor } from '../cursor';
import type { Fde, FrameEntries, Instructions } from './entries';

export type Rule =
  | { readonly kind: 'undefined' }
  /** The value is saved at the CFA plus `offset`, or for `val-offset` it is that sum. */
  | { readonly kind: 'offset' | 'val-offset'; readonly offset: bigint }
  | { readonly kind: 'register'; readonly register: number }
  /** The value is saved at the address that the expression gives, or for `val-expression` it is that result. */
  | { readonly kind: 'expression' | 'val-expression'; readonly code: Buffer };

export interface CfaRule {
  readonly register: number;
  readonly offset: bigint;
  /** If there is an expression, it takes the place of the register and the offset. */
  readonly code?: Buffer;
}

export interface FrameRules {
  readonly cfa: CfaRule;
  /** A register without a rule has the same value in the caller. */
  readonly registers: ReadonlyMap<number, Rule>;
  /** The register, real or not, whose value in the caller is the return address. */
  readonly returnRegister: number;
  /** Whether the caller was interrupted by a signal, so that its address is not that after a call. */
  readonly isSignalFrame?: boolean;
}

/** The opcodes of table 7.29. The first three have an operand in their low six bits. */
// prettier-ignore
const CFA = {
  ADVANCE_LOC: 0x40, OFFSET: 0x80, RESTORE: 0xc0,
  NOP: 0x00, SET_LOC: 0x01, ADVANCE_LOC1: 0x02, ADVANCE_LOC2: 0x03, ADVANCE_LOC4: 0x04, OFFSET_EXTENDED: 0x05,
  RESTORE_EXTENDED: 0x06, UNDEFINED: 0x07, SAME_VALUE: 0x08, REGISTER: 0x09, REMEMBER_STATE: 0x0a, RESTORE_STATE: 0x0b,
  DEF_CFA: 0x0c, DEF_CFA_REGISTER: 0x0d, DEF_CFA_OFFSET: 0x0e, DEF_CFA_EXPRESSION: 0x0f, EXPRESSION: 0x10,
  OFFSET_EXTENDED_SF: 0x11, DEF_CFA_SF: 0x12, DEF_CFA_OFFSET_SF: 0x13, VAL_OFFSET: 0x14, VAL_OFFSET_SF: 0x15,
  VAL_EXPRESSION: 0x16,
  AARCH64_NEGATE_RA_STATE_WITH_PC: 0x2c, AARCH64_NEGATE_RA_STATE: 0x2d, GNU_ARGS_SIZE: 0x2e,
  GNU_NEGATIVE_OFFSET_EXTENDED: 0x2f,
} as const;

const MAX_REMEMBERED = 256;
const MAX_RULES = 1024;
const MAX_EXPRESSION_SIZE = 4096;

/** Returns the row for a linked address, which must lie in the FDE's code. */
export function rulesIn(entries: FrameEntries, fde: Fde, address: number): FrameRules {
  return new RowBuilder(entries, fde).build(address);
}

class RowBuilder {
  private location: number;
  private cfa: CfaRule = { register: -1, offset: 0n };
  private registers = new Map<number, Rule>();
  /** The rules as the CIE left them. */
  private initial: ReadonlyMap<number, Rule> = new Map();
  private readonly remembered: [CfaRule, Map<number, Rule>][] = [];

  constructor(
    private readonly entries: FrameEntries,
    private readonly fde: Fde,
  ) {
    this.location = fde.start;
  }

  build(address: number): FrameRules {
    const { cie, instructions } = this.fde;
    this.run(cie.instructions, address);
    this.initial = new Map(this.registers);
    this.run(instructions, address);
    const { returnRegister, isSignalFrame } = cie;
    return { cfa: this.cfa, registers: this.registers, returnRegister, isSignalFrame };
  }

  private run({ start, end }: Instructions, address: number): void {
    const cursor = new Cursor(this.entries.section, start, end);
    while (!cursor.isAtEnd && this.location <= address) {
      this.execute(cursor);
      if (this.registers.size > MAX_RULES || this.remembered.length > MAX_REMEMBERED)
        throw cursor.malformed('an FDE has more rules than any machine needs');
    }
  }

  private execute(cursor: Cursor): unknown {
    const byte = cursor.byte();
    const [opcode, operand] = byte >= CFA.ADVANCE_LOC ? [byte & 0xc0, byte & 0x3f] : [byte, 0];
    const { cfa, registers, fde } = this;
    const factored = (offset: number): bigint => BigInt(offset) * BigInt(fde.cie.dataAlignment);
    const advance = (delta: number): number => (this.location += delta * fde.cie.codeAlignment);
    // prettier-ignore
    switch (opcode) {
      // 6.4.2.1, creating rows.
      case CFA.SET_LOC: return (this.location = this.entries.readAddress(cursor, fde.cie));
      case CFA.ADVANCE_LOC: return advance(operand);
      case CFA.ADVANCE_LOC1: return advance(cursor.number(1));
      case CFA.ADVANCE_LOC2: return advance(cursor.number(2));
      case CFA.ADVANCE_LOC4: return advance(cursor.number(4));

      // 6.4.2.2, defining the CFA.
      case CFA.DEF_CFA: return (this.cfa = { register: cursor.uleb(), offset: BigInt(cursor.uleb()) });
      case CFA.DEF_CFA_SF: return (this.cfa = { register: cursor.uleb(), offset: factored(cursor.sleb()) });
      case CFA.DEF_CFA_REGISTER: return (this.cfa = { register: cursor.uleb(), offset: cfa.offset });
      case CFA.DEF_CFA_OFFSET: return (this.cfa = { ...cfa, offset: BigInt(cursor.uleb()) });
      case CFA.DEF_CFA_OFFSET_SF: return (this.cfa = { ...cfa, offset: factored(cursor.sleb()) });
      case CFA.DEF_CFA_EXPRESSION: return (this.cfa = { ...cfa, code: readBlock(cursor) });

      // 6.4.2.3, rules for registers.
      case CFA.UNDEFINED: return registers.set(cursor.uleb(), { kind: 'undefined' });
      case CFA.SAME_VALUE: return registers.delete(cursor.uleb());
      case CFA.OFFSET: return registers.set(operand, savedAt(factored(cursor.uleb())));
      case CFA.OFFSET_EXTENDED: return registers.set(cursor.uleb(), savedAt(factored(cursor.uleb())));
      case CFA.OFFSET_EXTENDED_SF: return registers.set(cursor.uleb(), savedAt(factored(cursor.sleb())));
      case CFA.GNU_NEGATIVE_OFFSET_EXTENDED: return registers.set(cursor.uleb(), savedAt(-factored(cursor.uleb())));
      case CFA.VAL_OFFSET: return registers.set(cursor.uleb(), { kind: 'val-offset', offset: factored(cursor.uleb()) });
      case CFA.VAL_OFFSET_SF:
        return registers.set(cursor.uleb(), { kind: 'val-offset', offset: factored(cursor.sleb()) });
      case CFA.REGISTER: return registers.set(cursor.uleb(), { kind: 'register', register: cursor.uleb() });
      case CFA.EXPRESSION: return registers.set(cursor.uleb(), { kind: 'expression', code: readBlock(cursor) });
      case CFA.VAL_EXPRESSION: return registers.set(cursor.uleb(), { kind: 'val-expression', code: readBlock(cursor) });
      case CFA.RESTORE: return this.restore(operand);
      case CFA.RESTORE_EXTENDED: return this.restore(cursor.uleb());

      // 6.4.2.4, saving a row. Compilers count the CFA as part of it, although the standard does not.
      case CFA.REMEMBER_STATE: return this.remembered.push([cfa, new Map(registers)]);
      case CFA.RESTORE_STATE: return ([this.cfa, this.registers] = this.remembered.pop() ?? [cfa, registers]);

      // These do not change where a register is. The unwinder clears a signature from every return address.
      case CFA.GNU_ARGS_SIZE: return cursor.uleb();
      case CFA.AARCH64_NEGATE_RA_STATE:
      case CFA.AARCH64_NEGATE_RA_STATE_WITH_PC:
      case CFA.NOP: return undefined;
      default: throw cursor.malformed(`the call frame instruction ${hex(opcode)} is unknown`);
    }
  }

  private restore(register: number): void {
    const rule = this.initial.get(register);
    if (rule) this.registers.set(register, rule);
    else this.registers.delete(register);
  }
}

/** Makes the rule for a register that is saved at this offset from the CFA. */
export function savedAt(offset: bigint | number): Rule {
  return { kind: 'offset', offset: BigInt(offset) };
}

function readBlock(cursor: Cursor): Buffer {
  const size = cursor.uleb();
  if (size > MAX_EXPRESSION_SIZE) throw cursor.malformed(`an expression has ${size} bytes`);
  cursor.skip(size);
  return cursor.section.source.read(cursor.position - size, size);
}
