/**
 * To unwind a stack is to work out, from the registers of one function, those that its caller had, and so on upwards.
 * This directory does that for any `Process` (`types.ts`), and knows nothing of cores or of where files come from.
 *
 * - A frame is one call that has not returned. Inlined calls have no frames of their own here.
 * - An unwind table gives the rules for a step (`step.ts`). It is `.eh_frame`, `.debug_frame` or `.ARM.exidx`
 *   (`tables.ts`). Code that has none may keep a frame pointer (`without-tables.ts`).
 * - A signal trampoline is the code that a signal handler returns to. Its caller is the code that was interrupted.
 * - The outermost frame starts a process or a thread, and has no caller.
 *
 * This file chooses the way for each step, and makes sure that a damaged stack ends.
 */
import { hex } from '../base/quantities';
import { codeAddress, type FrameState, notDumped, stepByRules, stepOverSignal } from './step';
import {
  CannotUnwind,
  type CodeModule,
  PC,
  type Process,
  type Registers,
  type SignalReturn,
  type StackFrame,
  type StepRules,
} from './types';
import { endsBackChain, followsCall, stepFromEntry, stepWithoutTables } from './without-tables';

/** What is known about the code at one address. */
interface Code {
  readonly instruction: bigint;
  readonly isCode: boolean;
  readonly module?: CodeModule;
  readonly signalReturn?: SignalReturn;
  readonly rules?: StepRules;
  /** Why the module's tables cannot be asked. */
  readonly failure?: CannotUnwind;
}

const TRAMPOLINE_SIZE = 12;
/** A step leads up the stack, except out of a leaf function or on to another stack. Few stacks have many of those. */
const MAX_OTHER_STEPS = 1000;

export class Unwinder {
  /** Threads and recursions come to the same addresses again and again. An interrupted frame has its key negated. */
  private readonly known = new Map<bigint, Code>();

  constructor(private readonly process: Process) {}

  /** Yields a thread's frames, innermost first. It throws `CannotUnwind` if they end before the outermost one. */
  async *frames(registers: Registers): AsyncGenerator<StackFrame> {
    const pc = registers.get(PC);
    if (pc === undefined) throw new CannotUnwind('its registers are not in the core');
    const otherSteps = new Set<string>();
    let frame: FrameState | undefined = {
      pc: codeAddress(this.process, pc),
      registers,
      foundBy: 'registers',
      isInterrupted: true,
    };
    while (frame) {
      const key = frame.isInterrupted ? ~frame.pc : frame.pc;
      const code = this.known.get(key) ?? (await this.describe(frame));
      this.known.set(key, code);
      const isSignalReturn = code.signalReturn !== undefined || code.rules?.isSignalFrame;
      if (frame.foundBy === 'frame-pointer' && !isSignalReturn && !followsCall(this.process, frame.pc, code.module))
        throw new CannotUnwind('the code of the last frame has no unwind table, and no frame pointer leads on from it');
      yield { pc: frame.pc, instruction: code.instruction, isSignalReturn, foundBy: frame.foundBy };
      const caller = this.callerOf(frame, code);
      if (caller) this.checkProgress(frame, caller, otherSteps);
      frame = caller;
    }
  }

  private async describe({ pc, isInterrupted }: FrameState): Promise<Code> {
    const { process } = this;
    const instruction = isInterrupted ? pc : pc - 1n;
    // A call can be the last instruction of its mapping, and a trampoline the first.
    const isCode = process.holdsCode(instruction) || process.holdsCode(pc);
    const module = isCode ? await process.moduleAt(instruction) : undefined;
    const bytes = (module ?? process).read(pc, TRAMPOLINE_SIZE).toString('hex');
    const signalReturn = process.architecture.signalReturns.find(({ code }) => code.test(bytes));
    if (signalReturn) return { instruction: pc, isCode: true, module, signalReturn };
    if (module?.startsContext(pc)) return { instruction: pc, isCode, module };
    try {
      const rules = await module?.rulesAt(instruction);
      return { instruction: rules?.isSignalFrame ? pc : instruction, isCode, module, rules };
    } catch (error) {
      if (error instanceof CannotUnwind) return { instruction, isCode, module, failure: error };
      throw error;
    }
  }

  /** Returns undefined for the outermost frame. */
  private callerOf(frame: FrameState, code: Code): FrameState | undefined {
    const { instruction, module, signalReturn, rules, failure } = code;
    const { process } = this;
    if (signalReturn) return stepOverSignal(process, frame, signalReturn);
    if (!code.isCode) {
      // After a call through a bad pointer, everything is still as the call left it.
      const caller = frame.isInterrupted ? stepFromEntry(process, frame) : undefined;
      if (caller) return caller;
      throw new CannotUnwind(`there is no code at ${hex(frame.pc)}, so the stack may have been overwritten`);
    }

    // The tables of an outermost function do not always say that it has no caller, and then they lead nowhere.
    let caller: FrameState | undefined;
    try {
      if (failure) throw failure;
      caller = rules && stepByRules(process, frame, rules, 'cfi', module?.bias);
    } catch (error) {
      if (error instanceof CannotUnwind && module?.isOutermost(instruction)) return undefined;
      throw error;
    }
    if (caller && (caller.isInterrupted || process.holdsCode(caller.pc))) return caller;
    if ((rules && !caller) || module?.isOutermost(instruction)) return undefined;
    // A return address that is no code is shown, unless the step may have started from wrong registers.
    if (caller && (frame.foundBy === 'registers' || frame.foundBy === 'cfi')) {
      if (caller.pc) return caller;
      throw new CannotUnwind(
        'the next return address is zero, so a coroutine starts here or the stack was overwritten',
      );
    }

    caller = stepWithoutTables(process, frame, module);
    if (caller || endsBackChain(process, frame)) return caller;
    const cause = rules ? 'was found without a table' : 'has no unwind table';
    throw new CannotUnwind(`the code at ${hex(frame.pc)} ${cause}, and no frame pointer leads on from it`);
  }

  /** The steps up a stack are bounded by the memory that is known, and the others by their number. */
  private checkProgress(frame: FrameState, caller: FrameState, otherSteps: Set<string>): void {
    const { stackPointer } = this.process.architecture;
    const [own = 0n, callers = 0n] = [frame.registers.get(stackPointer), caller.registers.get(stackPointer)];
    const isInMemory = this.process.load(callers - 1n, 1) !== undefined;
    if (callers > own && isInMemory) return;
    const step = `${caller.pc} ${callers}`;
    if (otherSteps.has(step) || otherSteps.size === MAX_OTHER_STEPS)
      throw isInMemory ? new CannotUnwind(`the stack leads in a circle at ${hex(caller.pc)}`) : notDumped(callers);
    otherSteps.add(step);
  }
}
