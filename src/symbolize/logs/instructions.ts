/** Reads a binary's instructions to tell a return address from an address that a signal interrupted. */
import { EM } from '../../elf/constants';
import { readAtAddress } from '../../elf/loaded-bytes';
import type { ElfFile } from '../../elf/model';
import type { Symbolizer } from '../symbolizer';

/** A signal handler returns to one of these functions, in the C library or the vDSO. */
const TRAMPOLINE_NAME = /^(__restore(_rt)?|__(kernel|vdso)_(rt_)?sigreturn|__default_(rt_)?sa_restorer)$/;
/** This is `mov $__NR_rt_sigreturn, %rax; syscall`. It identifies the trampoline in a library without symbols. */
const X86_64_TRAMPOLINE = Buffer.from('48c7c00f0000000f05', 'hex');

export function isTrampolineName(name: string | undefined): boolean {
  return TRAMPOLINE_NAME.test(name ?? '');
}

export function isTrampoline(build: Symbolizer, address: bigint): boolean {
  const { binary } = build;
  if (binary?.header.machine === EM.X86_64)
    return readAtAddress(binary, address, X86_64_TRAMPOLINE.length).equals(X86_64_TRAMPOLINE);
  return isTrampolineName(build.functionAt(address)?.name);
}

const LONGEST_X86_CALL = 7;

/** Tells whether the instruction before an address can be a call. Where that cannot be checked, the answer is yes. */
export function mayFollowCall(binary: ElfFile | undefined, address: bigint): boolean {
  const before = binary && readAtAddress(binary, address - BigInt(LONGEST_X86_CALL), LONGEST_X86_CALL);
  return before?.length !== LONGEST_X86_CALL || mayEndInCall(binary?.header.machine, before);
}

export function mayEndInCall(machine: number | undefined, code: Buffer): boolean {
  if (machine === EM.AARCH64) {
    // These are BL, and BLR with or without pointer authentication.
    const word = code.readUInt32LE(code.length - 4);
    return word >>> 26 === 0b100101 || ((word >>> 16) & 0xfeff) === 0xd63f;
  }
  if (machine !== EM.X86_64 && machine !== EM.I386) return true;
  // A direct call is E8 and four bytes. An indirect one is FF with 2 in the reg field of its ModR/M byte.
  const isIndirect = (length: number): boolean =>
    code.at(-length) === 0xff && ((code.at(1 - length) ?? 0) & 0x38) === 0x10;
  return code.at(-5) === 0xe8 || [2, 3, 4, 6, 7].some(isIndirect);
}
