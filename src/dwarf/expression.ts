/**
 * Evaluates the DWARF expressions that call frame information can hold (DWARF 5, 2.5 and 6.4.2). An expression is a
 * program for a stack machine whose values have the size of an address. The opcodes are those of table 7.9.
 */
import { decodeBigLeb } from '../base/leb128';
import { hex } from '../base/quantities';
import type { Format } from '../elf/format';

/** What an expression can read. Each function throws if the value is unknown. */
export interface ExpressionContext {
  readonly format: Format;
  /** What the loader added to the module's addresses. */
  readonly bias: bigint;
  register(number: number): bigint;
  load(address: bigint, size: number): bigint;
}

/** The expression is damaged, or uses an operation that has no meaning in call frame information. */
export class ExpressionError extends Error {}

/** An expression can branch backwards, so its steps are counted. */
const MAX_STEPS = 10_000;

const OP = { LIT0: 0x30, LIT31: 0x4f, BREG0: 0x70, BREG31: 0x8f } as const;

type Operation = (machine: Machine) => void;

const pushing =
  (value: (machine: Machine) => bigint): Operation =>
  (machine) =>
    machine.push(value(machine));

const unsigned = (operate: (a: bigint, b: bigint) => bigint): Operation =>
  pushing((machine) => {
    const b = machine.pop();
    return operate(machine.pop(), b);
  });

const signed = (operate: (a: bigint, b: bigint) => bigint | boolean): Operation =>
  pushing((machine) => {
    const b = machine.popSigned();
    return BigInt(operate(machine.popSigned(), b));
  });

/** Shifting by 64 already clears every bit, and a larger count would make a huge number. */
const shiftCount = (count: bigint): bigint => (count < 0n || count > 64n ? 64n : count);

function divisor(value: bigint): bigint {
  if (value === 0n) throw new ExpressionError('it divides by zero');
  return value;
}

const OPERATIONS: Readonly<Record<number, Operation>> = {
  /* addr */ 0x03: pushing((m) => m.fixed(m.addressSize) + m.context.bias),
  /* deref */ 0x06: pushing((m) => m.context.load(m.pop(), m.addressSize)),
  /* const1u */ 0x08: pushing((m) => m.fixed(1)),
  /* const1s */ 0x09: pushing((m) => m.fixedSigned(1)),
  /* const2u */ 0x0a: pushing((m) => m.fixed(2)),
  /* const2s */ 0x0b: pushing((m) => m.fixedSigned(2)),
  /* const4u */ 0x0c: pushing((m) => m.fixed(4)),
  /* const4s */ 0x0d: pushing((m) => m.fixedSigned(4)),
  /* const8u */ 0x0e: pushing((m) => m.fixed(8)),
  /* const8s */ 0x0f: pushing((m) => m.fixedSigned(8)),
  /* constu */ 0x10: pushing((m) => m.leb('unsigned')),
  /* consts */ 0x11: pushing((m) => m.leb('signed')),
  /* dup */ 0x12: pushing((m) => m.pick(0)),
  /* drop */ 0x13: (m) => void m.pop(),
  /* over */ 0x14: pushing((m) => m.pick(1)),
  /* pick */ 0x15: pushing((m) => m.pick(Number(m.fixed(1)))),
  /* swap */ 0x16: (m) => m.sink(1),
  /* rot */ 0x17: (m) => m.sink(2),
  /* abs */ 0x19: pushing((m) => ((value) => (value < 0n ? -value : value))(m.popSigned())),
  /* and */ 0x1a: unsigned((a, b) => a & b),
  /* div */ 0x1b: signed((a, b) => a / divisor(b)),
  /* minus */ 0x1c: unsigned((a, b) => a - b),
  /* mod */ 0x1d: unsigned((a, b) => a % divisor(b)),
  /* mul */ 0x1e: unsigned((a, b) => a * b),
  /* neg */ 0x1f: pushing((m) => -m.pop()),
  /* not */ 0x20: pushing((m) => ~m.pop()),
  /* or */ 0x21: unsigned((a, b) => a | b),
  /* plus */ 0x22: unsigned((a, b) => a + b),
  /* plus_uconst */ 0x23: pushing((m) => m.pop() + m.leb('unsigned')),
  /* shl */ 0x24: unsigned((a, b) => a << shiftCount(b)),
  /* shr */ 0x25: unsigned((a, b) => a >> shiftCount(b)),
  /* shra */ 0x26: signed((a, b) => a >> shiftCount(b)),
  /* xor */ 0x27: unsigned((a, b) => a ^ b),
  /* bra */ 0x28: (m) => m.branchIf(m.pop() !== 0n),
  /* eq */ 0x29: signed((a, b) => a === b),
  /* ge */ 0x2a: signed((a, b) => a >= b),
  /* gt */ 0x2b: signed((a, b) => a > b),
  /* le */ 0x2c: signed((a, b) => a <= b),
  /* lt */ 0x2d: signed((a, b) => a < b),
  /* ne */ 0x2e: signed((a, b) => a !== b),
  /* skip */ 0x2f: (m) => m.branchIf(true),
  /* bregx */ 0x92: pushing((m) => m.context.register(Number(m.leb('unsigned'))) + m.leb('signed')),
  /* deref_size */ 0x94: pushing((m) => m.context.load(m.pop(), m.size())),
  /* nop */ 0x96: () => undefined,
};

/** Returns the value on top of the stack at the end. `initial` is on the stack at the start. */
export function evaluate(code: Buffer, context: ExpressionContext, initial?: bigint): bigint {
  const machine = new Machine(code, context);
  if (initial !== undefined) machine.push(initial);
  for (let steps = 0; machine.at < code.length; steps++) {
    if (steps === MAX_STEPS) throw new ExpressionError('it does not end');
    const opcode = Number(machine.fixed(1));
    const operation = OPERATIONS[opcode];
    if (operation) operation(machine);
    else if (opcode >= OP.LIT0 && opcode <= OP.LIT31) machine.push(BigInt(opcode - OP.LIT0));
    else if (opcode >= OP.BREG0 && opcode <= OP.BREG31)
      machine.push(context.register(opcode - OP.BREG0) + machine.leb('signed'));
    else throw new ExpressionError(`it uses the operation ${hex(opcode)}`);
  }
  return machine.pop();
}

class Machine {
  at = 0;
  readonly addressSize: number;
  private readonly stack: bigint[] = [];

  constructor(
    readonly bytes: Buffer,
    readonly context: ExpressionContext,
  ) {
    this.addressSize = context.format.wordSize;
  }

  push(value: bigint): void {
    this.stack.push(BigInt.asUintN(8 * this.addressSize, value));
  }

  pick(depth: number): bigint {
    const value = this.stack.at(-1 - depth);
    if (value === undefined) throw new ExpressionError('it takes more from its stack than it has put there');
    return value;
  }

  pop(): bigint {
    const value = this.pick(0);
    this.stack.pop();
    return value;
  }

  popSigned(): bigint {
    return BigInt.asIntN(8 * this.addressSize, this.pop());
  }

  /** Moves the top value below the `depth` values under it. */
  sink(depth: number): void {
    this.pick(depth);
    this.stack.splice(-depth, 0, this.pop());
  }

  branchIf(isTaken: boolean): void {
    const distance = Number(this.fixedSigned(2));
    if (isTaken) this.at += distance;
  }

  fixed(size: number): bigint {
    if (this.at < 0 || this.at + size > this.bytes.length) throw new ExpressionError('it is cut short');
    this.at += size;
    return this.context.format.bigint(this.bytes, this.at - size, size);
  }

  fixedSigned(size: number): bigint {
    return BigInt.asIntN(8 * size, this.fixed(size));
  }

  leb(sign: 'signed' | 'unsigned'): bigint {
    const value = decodeBigLeb(this, sign);
    if (value === undefined) throw new ExpressionError('it is cut short');
    return value;
  }

  /** Reads the operand that says how many bytes to load. */
  size(): number {
    const size = Number(this.fixed(1));
    if (![1, 2, 4, 8].includes(size)) throw new ExpressionError(`it loads a value of ${size} bytes`);
    return size;
  }
}
