/** Go's runtime does some things to a stack that its unwind tables do not describe. This file corrects their rules. */
import { type FrameRules, savedAt } from '../../dwarf/call-frames/rules';
import { EM } from '../../elf/constants';
import type { ElfHeaders } from '../../elf/model';
import { architectureOf } from '../../unwind/architectures';
import { type Architecture, PC, type StepRules } from '../../unwind/types';

/** These functions move to another stack, so their tables would lead to stale return addresses. */
const STACK_SWITCH = /^runtime\.(mcall|morestack|systemstack|asmcgocall)(\.abi0)?$/;
/** A signal handler makes the interrupted code seem to call these functions (`pushCall` in runtime/signal_*.go). */
const INJECTED = /^runtime\.(sigpanic|asyncPreempt)(\.abi0)?$/;
/** The kernel calls this function for a signal. Its table says that it has no caller. */
const SIGNAL_HANDLER = /^runtime\.sigtramp(\.abi0)?$/;

/** How much stack the handler takes for an injected call, to save the interrupted code's link register. */
const INJECTED_SIZES: Readonly<Record<number, bigint>> = {
  [EM.AARCH64]: 16n,
  [EM.ARM]: 4n,
  [EM.PPC64]: 32n,
  [EM.RISCV]: 8n,
  [EM.S390]: 8n,
};

/** Returns the rules that hold in the Go function `name`, or undefined if only a frame pointer leads on from it. */
export function correctGoRules(name: string, rules: FrameRules, headers: ElfHeaders): StepRules | undefined {
  const architecture = architectureOf(headers);
  if (!architecture || STACK_SWITCH.test(name)) return undefined;
  if (INJECTED.test(name)) return ofInjectedCall(rules, architecture, INJECTED_SIZES[headers.header.machine]);
  if (SIGNAL_HANDLER.test(name)) return withReturnAddress(rules, architecture);
  return rules;
}

function ofInjectedCall(rules: FrameRules, { linkRegister, stackPointer }: Architecture, size = 0n): StepRules {
  if (linkRegister === undefined) return { ...rules, isInjected: true };
  const registers = new Map(rules.registers)
    .set(PC, rules.registers.get(rules.returnRegister) ?? { kind: 'register', register: linkRegister })
    .set(linkRegister, savedAt(0))
    .set(stackPointer, { kind: 'val-offset', offset: size });
  return { cfa: rules.cfa, registers, returnRegister: PC, isInjected: true };
}

/** A Go function saves the link register at the bottom of its frame. */
function withReturnAddress(rules: FrameRules, { linkRegister, registerSize }: Architecture): StepRules {
  const offset = linkRegister === undefined ? -registerSize : -Number(rules.cfa.offset);
  const registers = new Map(rules.registers).set(rules.returnRegister, savedAt(offset));
  if (offset === 0) registers.delete(rules.returnRegister);
  return { ...rules, registers };
}
