/**
 * Finds the caller of code that has no unwind table. Nothing proves that such code keeps a frame pointer, so a step
 * counts only if it leads up the stack and to an address of code.
 */
import { type FrameRules, savedAt } from '../dwarf/call-frames/rules';
import { type FrameState, stepByRules } from './step';
import { CannotUnwind, type CodeModule, type FoundBy, PC, type Process } from './types';

const PROLOGUE_SIZE = 8;
const CALL_SIZE = 8;

export function stepWithoutTables(
  process: Process,
  frame: FrameState,
  module: CodeModule | undefined,
): FrameState | undefined {
  const byPointer = stepByFramePointer(process, frame) ?? stepByBackChain(process, frame);
  const fromEntry = frame.isInterrupted ? stepFromEntry(process, frame) : undefined;
  if (!byPointer || !fromEntry || byPointer.pc === fromEntry.pc) return byPointer ?? fromEntry;
  // In a function that has not set up a frame, the frame pointer is still its caller's, and would skip that caller.
  return module && hasNoFrame(process, frame, fromEntry, module) ? fromEntry : byPointer;
}

/** Returns the caller on the assumption that the frame has only just been called. */
export function stepFromEntry(process: Process, frame: FrameState): FrameState | undefined {
  const { stackPointer, linkRegister, registerSize, cfaAboveStack = 0 } = process.architecture;
  const isPushed = linkRegister === undefined;
  return tryRules(process, frame, 'guess', {
    cfa: { register: stackPointer, offset: BigInt(isPushed ? registerSize : cfaAboveStack) },
    registers: new Map(isPushed ? [[PC, savedAt(-registerSize)]] : []),
    returnRegister: linkRegister ?? PC,
  });
}

/** Tells whether the next link of a back chain is its last, which the start-up code makes and no function owns. */
export function endsBackChain(process: Process, frame: FrameState): boolean {
  const chain = backChainOf(process, frame);
  return chain !== undefined && process.load(chain, process.architecture.registerSize) === 0n;
}

/**
 * Tells whether an address can be a return address. Where most code uses the frame pointer's register for other things,
 * that register easily leads to a pointer to a function instead.
 */
export function followsCall(process: Process, address: bigint, module: CodeModule | undefined): boolean {
  const before = (module ?? process).read(address - BigInt(CALL_SIZE), CALL_SIZE);
  return before.length < CALL_SIZE || process.architecture.callEnding?.test(before.toString('hex')) !== false;
}

function backChainOf(process: Process, frame: FrameState): bigint | undefined {
  const { backChain, stackPointer, registerSize } = process.architecture;
  const own = frame.registers.get(stackPointer);
  const chain = backChain && own !== undefined ? process.load(own, registerSize) : undefined;
  return own !== undefined && chain !== undefined && chain > own ? chain : undefined;
}

function stepByFramePointer(process: Process, frame: FrameState): FrameState | undefined {
  const { frameRecords = [], linkRegister = PC } = process.architecture;
  for (const { pointer, cfa, savedPointer, returnAddress, isAnywhereInFrame } of frameRecords) {
    const caller = tryRules(process, frame, 'frame-pointer', {
      cfa: { register: pointer, offset: BigInt(cfa) },
      registers: new Map([
        [pointer, savedAt(savedPointer - cfa)],
        [linkRegister, savedAt(returnAddress - cfa)],
      ]),
      returnRegister: linkRegister,
    });
    if (caller) return isAnywhereInFrame ? { ...caller, reliablePointer: pointer } : caller;
  }
  return undefined;
}

function stepByBackChain(process: Process, frame: FrameState): FrameState | undefined {
  const { backChain, stackPointer, linkRegister = PC } = process.architecture;
  const [own = 0n, chain] = [frame.registers.get(stackPointer), backChainOf(process, frame)];
  if (!backChain || chain === undefined) return undefined;
  return tryRules(process, frame, 'frame-pointer', {
    cfa: { register: stackPointer, offset: chain - own + BigInt(backChain.cfa) },
    registers: new Map([[linkRegister, savedAt(backChain.returnAddress - backChain.cfa)]]),
    returnRegister: linkRegister,
  });
}

function hasNoFrame(process: Process, frame: FrameState, caller: FrameState, module: CodeModule): boolean {
  const start = module.functionStart(frame.pc);
  if (start === undefined || start === frame.pc) return start !== undefined;
  const { framePrologue } = process.architecture;
  if (framePrologue) return !framePrologue.test(module.read(start, PROLOGUE_SIZE).toString('hex'));
  // Once a function has made a call, the link register points into that function itself.
  return module.functionStart(caller.pc - 1n) !== start;
}

function tryRules(process: Process, frame: FrameState, foundBy: FoundBy, rules: FrameRules): FrameState | undefined {
  const { stackPointer } = process.architecture;
  try {
    const caller = stepByRules(process, { ...frame, reliablePointer: undefined }, rules, foundBy);
    const [own = 0n, callers = 0n] = [frame, caller].map((each) => each?.registers.get(stackPointer));
    return caller && callers >= own && process.holdsCode(caller.pc) ? caller : undefined;
  } catch (error) {
    if (error instanceof CannotUnwind) return undefined;
    throw error;
  }
}
