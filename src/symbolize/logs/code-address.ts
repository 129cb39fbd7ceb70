/** From a frame of a log to the address, as linked, of the instruction that it stands for. */
import { EM, PT } from '../../elf/constants';
import { readAtAddress } from '../../elf/loaded-bytes';
import { withoutModeBit } from '../function-symbols';
import type { Symbolizer } from '../symbolizer';
import type { LoggedFrame } from './frame';

/** Modules are loaded at page boundaries, and no page is smaller than this. */
const PAGE_SIZE = 4096n;

/** What a signal handler returns to, in the C library or the vDSO. */
const TRAMPOLINE_NAME = /^(__restore(_rt)?|__(kernel|vdso)_(rt_)?sigreturn|__default_(rt_)?sa_restorer)$/;
/** `mov $__NR_rt_sigreturn, %rax; syscall`, for a stripped library, which does not name it. */
const X86_64_TRAMPOLINE = Buffer.from('48c7c00f0000000f05', 'hex');

/** Is given the frames of a log in order. */
export class CodeAddresses {
  private followsSignal = false;

  /** Undefined if the frame does not fit the build, or no build was found. */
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
  // The place within the page tells the versions of a function apart, and shows most other builds for what they are.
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
