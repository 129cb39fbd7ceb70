/**
 * 32-bit ARM has unwind tables of its own ("Exception Handling ABI for the Arm Architecture", EHABI). `.ARM.exidx` is a
 * sorted index of functions, and each entry leads to instructions that undo the function's prologue. This file turns
 * those into the same rules as DWARF's. They hold once the prologue has run, as it has at any call.
 */
import { hex } from '../base/quantities';
import { type CfaRule, type FrameRules, type Rule, savedAt } from '../dwarf/call-frames/rules';
import { countRowsUpTo, type UnwindTable } from '../dwarf/call-frames/table';
import type { DwarfSection } from '../dwarf/cursor';

const [SP, LR, PC] = [13, 14, 15];
const ENTRY_SIZE = 8;
const CANNOT_UNWIND = 1;
const COMPACT_MODEL = 0x80000000;
const FINISH = 0xb0;

/** `wordAt` reads the loaded bytes at a linked address. */
export function exidxTable(
  index: DwarfSection & { readonly address: number },
  wordAt: (address: number) => number,
): UnwindTable {
  // An offset in these tables is a signed 31-bit number, and is relative to its own address.
  const follow = (address: number): number => (address + ((wordAt(address) << 1) >> 1)) >>> 0;
  const count = Math.floor(index.source.size / ENTRY_SIZE);
  return (address) => {
    const row = countRowsUpTo(count, (row) => follow(index.address + row * ENTRY_SIZE), address) - 1;
    const at = index.address + row * ENTRY_SIZE + 4;
    if (row < 0 || wordAt(at) === CANNOT_UNWIND) return undefined;
    const instructions = readInstructions(wordAt(at) >= COMPACT_MODEL ? at : follow(at), wordAt);
    return interpret(instructions, (opcode) =>
      index.source.malformed(`${index.name}: the instruction ${hex(opcode)} for ${hex(address)} is unknown`),
    );
  };
}

/** Unpacks the instructions of an entry (EHABI, "The Arm-defined compact model" and "The generic model"). */
function readInstructions(address: number, wordAt: (address: number) => number): number[] {
  const bytesAt = (at: number): number[] => [24, 16, 8, 0].map((shift) => (wordAt(at) >>> shift) & 0xff);
  const isCompact = wordAt(address) >= COMPACT_MODEL;
  // In the generic model the first word points at a personality routine. Those of gcc and clang share what follows it.
  const start = isCompact ? address : address + 4;
  const bytes = bytesAt(start);
  const isShort = isCompact && (bytes.shift() as number) % 16 === 0;
  const moreWords = isShort ? 0 : (bytes.shift() as number);
  for (let word = 1; word <= moreWords; word++) bytes.push(...bytesAt(start + 4 * word));
  return bytes;
}

/** Runs the instructions (EHABI, "Frame unwinding instructions"). They move a virtual stack pointer and pop. */
function interpret(bytes: number[], unknown: (opcode: number) => Error): FrameRules | undefined {
  let [base, offset] = [SP, 0];
  const popped = new Map<number, number>();
  const next = (): number => bytes.shift() ?? FINISH;
  const pop = (mask: number): void => {
    for (let register = 0; register <= PC; register++)
      if (mask & (1 << register)) popped.set(register, (offset += 4) - 4);
  };
  const uleb = (byte = next()): number => (byte < 0x80 || bytes.length === 0 ? byte : (byte & 0x7f) + 0x80 * uleb());

  for (let opcode = next(); opcode !== FINISH; opcode = next()) {
    if (opcode < 0x40) offset += 4 * opcode + 4;
    else if (opcode < 0x80) offset -= 4 * (opcode & 0x3f) + 4;
    else if (opcode < 0x90) {
      const mask = ((opcode & 0x0f) << 12) | (next() << 4);
      if (mask === 0) return undefined;
      pop(mask);
    } else if (opcode < 0xa0) [base, offset] = [opcode & 0x0f, 0];
    else if (opcode < 0xb0) pop((((2 << (opcode & 7)) - 1) << 4) | (opcode & 8 ? 1 << LR : 0));
    else if (opcode === 0xb1) pop(next() & 0x0f);
    else if (opcode === 0xb2) offset += 0x204 + 4 * uleb();
    else offset += sizeOfOtherRegisters(opcode, next) ?? raise(unknown(opcode));
  }

  const cfa: CfaRule = { register: base, offset: BigInt(offset) };
  const registers = new Map<number, Rule>(Array.from(popped, ([register, at]) => [register, savedAt(at - offset)]));
  return { cfa, registers, returnRegister: popped.has(PC) ? PC : LR, isSignalFrame: popped.has(PC) && popped.has(SP) };
}

/** Returns how many bytes an instruction pops into registers that play no part in unwinding, such as those of VFP. */
function sizeOfOtherRegisters(opcode: number, next: () => number): number | undefined {
  const doubles = (countLessOne: number): number => 8 * (countLessOne + 1);
  // FSTMFDX stores one word more than its registers take.
  if (opcode === 0xb3) return doubles(next() & 0x0f) + 4;
  if (opcode >= 0xb8 && opcode <= 0xbf) return doubles(opcode & 7) + 4;
  if ([0xc6, 0xc8, 0xc9].includes(opcode)) return doubles(next() & 0x0f);
  if ((opcode >= 0xc0 && opcode <= 0xc5) || (opcode >= 0xd0 && opcode <= 0xd7)) return doubles(opcode & 7);
  return undefined;
}

function raise(error: Error): never {
  throw error;
}
