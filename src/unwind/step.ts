/** One step of unwinding: from the registers of a frame to those of its caller. */
import { hex } from '../base/quantities';
import type { FrameRules, Rule } from '../dwarf/call-frames/rules';
import { evaluate, type ExpressionContext, ExpressionError } from '../dwarf/expression';
import { readRegisters } from './registers';
import {
  CannotUnwind,
  type FoundBy,
  PC,
  type Process,
  type Registers,
  type SignalReturn,
  type StepRules,
} from './types';

export interface FrameState {
  readonly pc: bigint;
  readonly registers: Registers;
  readonly foundBy: FoundBy;
  /** Whether the code was stopped at `pc`, by the crash or by a signal. Otherwise `pc` is a return address. */
  readonly isInterrupted: boolean;
  /** The frame pointer's register, if the stack pointer is only a lower bound. */
  readonly reliablePointer?: number;
}

/** Returns the caller, or undefined if the rules say that there is none. */
export function stepByRules(
  process: Process,
  frame: FrameState,
  rules: StepRules,
  foundBy: FoundBy,
  bias = 0n,
): FrameState | undefined {
  const { stackPointer, cfaAboveStack = 0, linkRegister } = process.architecture;
  const returnRule = rules.registers.get(rules.returnRegister);
  if (returnRule?.kind === 'undefined') return undefined;
  const values = new Values(process, frame.registers, bias);
  const cfa = values.cfa(rules, frame.reliablePointer);
  const returnAddress = returnRule ? values.of(returnRule, cfa) : values.register(rules.returnRegister);
  const pc = codeAddress(process, returnAddress);
  // A function that has made a call no longer has its own return address in the link register.
  if (!returnRule && !frame.isInterrupted && (linkRegister === undefined || pc === frame.pc))
    throw new CannotUnwind(`the function at ${hex(frame.pc)} did not save its return address`);

  const registers = new Map(frame.registers).set(stackPointer, cfa - BigInt(cfaAboveStack));
  for (const [number, rule] of rules.registers) {
    try {
      registers.set(values.usualNumber(number), values.of(rule, cfa));
    } catch (error) {
      // Most registers are never needed, so an unknown one does not end the stack.
      if (!(error instanceof CannotUnwind)) throw error;
      if (rule.kind !== 'undefined' || number !== stackPointer) registers.delete(values.usualNumber(number));
    }
  }
  return { pc, registers, foundBy, isInterrupted: Boolean(rules.isSignalFrame || rules.isInjected) };
}

/** Returns the code that a signal interrupted, from the registers that the kernel saved on the stack. */
export function stepOverSignal(process: Process, frame: FrameState, { offset, layout }: SignalReturn): FrameState {
  const { stackPointer, registerSize } = process.architecture;
  const address = new Values(process, frame.registers, 0n).register(stackPointer) + BigInt(offset);
  const registers = readRegisters(
    process.read(address, layout.length * registerSize),
    layout,
    registerSize,
    process.format,
  );
  const pc = registers.get(PC);
  if (pc === undefined) throw notDumped(address);
  return { pc: codeAddress(process, pc), registers, foundBy: 'cfi', isInterrupted: true };
}

/** Clears the bits that are no part of an address of code. */
export function codeAddress({ architecture: { codeMask } }: Process, value: bigint): bigint {
  return codeMask === undefined ? value : value & codeMask;
}

export function notDumped(address: bigint): CannotUnwind {
  return new CannotUnwind(`the core does not have the memory at ${hex(address)}`);
}

/** Computes what rules stand for in one frame. Each method throws `CannotUnwind` if something it needs is unknown. */
class Values implements ExpressionContext {
  readonly format;

  constructor(
    private readonly process: Process,
    private readonly registers: Registers,
    readonly bias: bigint,
  ) {
    this.format = process.format;
  }

  cfa({ cfa, registers }: FrameRules, reliablePointer: number | undefined): bigint {
    if (cfa.code) return this.evaluate(cfa.code);
    // A frame pointer points at its own saved value, so the rule for that value also tells where the CFA is.
    const saved = reliablePointer === undefined ? undefined : registers.get(reliablePointer);
    if (reliablePointer !== undefined && saved?.kind === 'offset') return this.register(reliablePointer) - saved.offset;
    return this.wrap(this.register(cfa.register) + cfa.offset);
  }

  of(rule: Rule, cfa: bigint): bigint {
    const { registerSize } = this.process.architecture;
    switch (rule.kind) {
      case 'undefined':
        throw new CannotUnwind('a register that is needed was not saved');
      case 'offset':
        return this.load(this.wrap(cfa + rule.offset), registerSize);
      case 'val-offset':
        return this.wrap(cfa + rule.offset);
      case 'register':
        return this.register(rule.register);
      case 'expression':
        return this.load(this.evaluate(rule.code, cfa), registerSize);
      case 'val-expression':
        return this.evaluate(rule.code, cfa);
    }
  }

  usualNumber(number: number): number {
    return this.process.architecture.aliases?.find(([other]) => other === number)?.[1] ?? number;
  }

  register(number: number): bigint {
    const value = this.registers.get(this.usualNumber(number));
    if (value === undefined) throw new CannotUnwind(`the value of register ${number} is unknown`);
    return value;
  }

  load(address: bigint, size: number): bigint {
    const value = this.process.load(address, size);
    if (value === undefined) throw notDumped(address);
    return value;
  }

  private wrap(address: bigint): bigint {
    return BigInt.asUintN(8 * this.format.wordSize, address);
  }

  private evaluate(code: Buffer, initial?: bigint): bigint {
    try {
      return evaluate(code, this, initial);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      throw new CannotUnwind(`an expression in the unwind table is unusable: ${error.message}`);
    }
  }
}
