/** Works out the linked address of the instruction that a frame in a log refers to. */
import { EM, PT } from '../../elf/constants';
import { readAtAddress } from '../../elf/loaded-bytes';
import { withoutModeBit } from '../function-symbols';
import type { Symbolizer } from '../symbolizer';
import type { LoggedFrame } from './frame';

/** Modules are loaded at page boundaries, and no page is smaller than this. */
const PAGE_SIZE = 4096n;

/** A signal handler returns to one of these functions, in the C library or the vDSO. */
const TRAMPOLINE_NAME = /^(__restore(_rt)?|__(kernel|vdso)_(rt_)?sigreturn|__default_(rt_)?sa_restorer)$/;
/** This is `mov $__NR_rt_sigreturn, %rax; syscall`. It identifies the trampoline in a library without symbols. */
const X86_64_TRAMPOLINE = Buffer.from('48c7c00f0000000f05', 'hex');

/** Takes the frames of a log in order, since the frame after a signal trampoline is read differently. */
export class CodeAddresses {
  private followsSignal = false;

  /** Returns the frame's linked address, or undefined if the frame does not fit the build, or no build was found. */
  next(frame: LoggedFrame, build: Symbolizer | undefined): bigint | undefined {
    const address = build && linkedAddress(frame, build);
    // A signal interrupts an instruction, and the kernel makes up the handler's return. Neither follows a call.
    const wasInterrupted = this.followsSignal;
    this.followsSignal = TRAMPOLINE_NAME.test(frame.symbol ?? '');
    if (!build || address === undefined) return undefined;
    if (!frame.isReturnAddress) return address;
    this.followsSignal ||= isTrampoline(build, address);
    return wasInterrupted || this.followsSignal || address === 0n ? address : withoutModeBit(build.file, address) - 1n;
  }
}

function linkedAddress({ base, offset, pc }: LoggedFrame, build: Symbolizer): bigint | undefined {
  if (base === 'linked') return offset;
  if (base === 'mapping') {
    const first = build.file.segments.find(({ type }) => type === PT.LOAD)?.address ?? 0n;
    return first - (first % PAGE_SIZE) + offset;
  }
  // Loading keeps an address's offset within its page. That tells the versions of a function apart, and exposes most
  // wrong builds.
  const fitting = build
    .functionsNamed(base.symbol)
    .filter(({ size }) => size === undefined || offset <= size)
    .map(({ address }) => address + offset)
    .filter((address) => pc === undefined || withoutModeBit(build.file, pc - address) % PAGE_SIZE === 0n);
  return new Set(fitting).size === 1 ? fitting[0] : undefined;
}

function isTrampoline(build: Symbolizer, address: bigint): boolean {
  const { binary } = build;
  if (binary?.header.machine === EM.X86_64)
    return readAtAddress(binary, address, X86_64_TRAMPOLINE.length).equals(X86_64_TRAMPOLINE);
  return TRAMPOLINE_NAME.test(build.symbolAt(address) ?? '');
}
