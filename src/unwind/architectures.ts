/**
 * What differs between architectures, as one table each. Registers have their numbers in DWARF, which each psABI gives.
 * The order of saved registers is that of Linux's `elf_gregset_t` in a core, and of its `sigcontext` on the stack.
 */
import { EM } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import type { Architecture, RegisterLayout, SignalReturn } from './types';
import { PC } from './types';

/** Stands for a saved register that unwinding has no use for. */
const _ = undefined;

const span = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const skip = (count: number): undefined[] => new Array<undefined>(count).fill(_);

function signalReturns(layout: RegisterLayout, ...forms: [code: RegExp, offset: number][]): SignalReturn[] {
  return forms.map(([code, offset]) => ({ code, offset, layout }));
}

const X86_64: Architecture = {
  registerSize: 8,
  layout: [15, 14, 13, 12, 6, 3, 11, 10, 9, 8, 0, 2, 1, 4, 5, _, PC, _, _, 7],
  aliases: [[16, PC]],
  stackPointer: 7,
  frameRecords: [{ pointer: 6, cfa: 16, savedPointer: 0, returnAddress: 8 }],
  // endbr64; push %rbp; mov %rsp,%rbp
  framePrologue: /^(f30f1efa)?554889e5/,
  // mov $15,%rax; syscall
  signalReturns: signalReturns([...span(8, 15), 5, 4, 6, 3, 1, 0, 2, 7, PC], [/^48c7c00f0000000f05/, 40]),
};

const X32: Architecture = { ...X86_64, framePrologue: /^(f30f1efa)?5589e5/, signalReturns: [] };

const I386: Architecture = {
  registerSize: 4,
  layout: [3, 1, 2, 6, 7, 5, 0, ...skip(5), PC, _, _, 4],
  aliases: [[8, PC]],
  stackPointer: 4,
  frameRecords: [{ pointer: 5, cfa: 8, savedPointer: 0, returnAddress: 4 }],
  // endbr32; push %ebp; mov %esp,%ebp
  framePrologue: /^(f30f1efb)?5589e5/,
  signalReturns: signalReturns(
    [...skip(4), 7, 6, 5, 4, 3, 2, 1, 0, _, _, PC],
    [/^58b877000000cd80/, 4], // pop %eax; mov $119,%eax; int $0x80
    [/^b8ad000000cd80/, 160], // mov $173,%eax; int $0x80
  ),
};

const AARCH64: Architecture = {
  registerSize: 8,
  layout: [...span(0, 31), PC],
  stackPointer: 31,
  linkRegister: 30,
  // Pointer authentication signs a return address in the bits above these.
  codeMask: (1n << 48n) - 1n,
  frameRecords: [{ pointer: 29, cfa: 16, savedPointer: 0, returnAddress: 8, isAnywhereInFrame: true }],
  // mov x8,#139; svc #0
  signalReturns: signalReturns([...span(0, 31), PC], [/^681180d2010000d4/, 312]),
};

const ARM: Architecture = {
  registerSize: 4,
  layout: [...span(0, 14), PC],
  aliases: [[15, PC]],
  stackPointer: 13,
  linkRegister: 14,
  // The lowest bit of a return address is set for Thumb code.
  codeMask: 0xfffffffen,
  frameRecords: [
    { pointer: 11, cfa: 4, savedPointer: -4, returnAddress: 0 }, // gcc
    { pointer: 11, cfa: 8, savedPointer: 0, returnAddress: 4 }, // clang
    { pointer: 7, cfa: 8, savedPointer: 0, returnAddress: 4 }, // clang's Thumb code
  ],
  // mov lr,pc and a jump; bl or blx, in ARM and in Thumb code
  callEnding: /^0fe0a0e1|(b|fa|3.ff2f.1|f[0-7]..[c-f].|[89a-f][08]47)$/,
  // mov r7,#119 or #173; svc, in ARM and in Thumb code
  signalReturns: signalReturns(
    [...span(0, 14), PC],
    [/^(7770a0e3......ef|(7727|4ff07707)00df)/, 32],
    [/^(ad70a0e3......ef|(ad27|4ff0ad07)00df)/, 160],
  ),
};

const riscv = (size: 4 | 8): Architecture => ({
  registerSize: size,
  layout: [PC, ...span(1, 31)],
  stackPointer: 2,
  linkRegister: 1,
  frameRecords: [{ pointer: 8, cfa: 0, savedPointer: -2 * size, returnAddress: -size }],
  // jal ra or jalr ra; c.jalr; c.jal
  callEnding: /(e[f7].0....|[08]29.|.[159d][23].)$/,
  // li a7,139; ecall
  signalReturns: signalReturns([PC, ...span(1, 31)], [/^9308b00873000000/, size === 8 ? 304 : 288]),
});

const POWER_LAYOUT = [...span(0, 31), PC, _, _, _, 65];

/** The link register is 65 in `.eh_frame`, and gcc calls it 108 in some `.debug_frame` sections. */
const power = (size: 4 | 8): Architecture => ({
  registerSize: size,
  layout: POWER_LAYOUT,
  aliases: [[108, 65]],
  stackPointer: 1,
  linkRegister: 65,
  backChain: { cfa: 0, returnAddress: size === 8 ? 16 : 4 },
  // li r0,172; sc. This is qemu's trampoline. That of Linux is in the vDSO, and has a table.
  signalReturns: size === 8 ? signalReturns(POWER_LAYOUT, [/^(ac00003802000044|380000ac44000002)/, 376]) : [],
});

const S390X: Architecture = {
  registerSize: 8,
  layout: [_, PC, ...span(0, 15)],
  // A function that calls no other may save its caller's registers in these.
  floatLayout: [_, 16, 20, 17, 21, 18, 22, 19, 23, 24, 28, 25, 29, 26, 30, 27, 31],
  stackPointer: 15,
  linkRegister: 14,
  cfaAboveStack: 160,
  backChain: { cfa: 160, returnAddress: 112 },
  // svc 119 or 173
  signalReturns: signalReturns([_, PC, ...span(0, 15)], [/^0a77/, 176], [/^0aad/, 336]),
};

const S390: Architecture = {
  ...S390X,
  registerSize: 4,
  floatLayout: undefined,
  // The highest bit of an address in the 31-bit mode only says that this mode is on.
  codeMask: 0x7fffffffn,
  cfaAboveStack: 96,
  backChain: { cfa: 96, returnAddress: 56 },
  signalReturns: signalReturns([_, PC, ...span(0, 15)], [/^0a77/, 108], [/^0aad/, 256]),
};

/** Each machine has a table for ELFCLASS32, and then one for ELFCLASS64. */
const ARCHITECTURES: Readonly<Record<number, readonly [Architecture | undefined, Architecture | undefined]>> = {
  [EM.X86_64]: [X32, X86_64],
  [EM.I386]: [I386, _],
  [EM.AARCH64]: [_, AARCH64],
  [EM.ARM]: [ARM, _],
  [EM.RISCV]: [riscv(4), riscv(8)],
  [EM.PPC]: [power(4), _],
  [EM.PPC64]: [_, power(8)],
  [EM.S390]: [S390, S390X],
};

/** For these machines only the program counter is known. This is its place among the saved words, in each class. */
const PC_PLACES: Readonly<Record<number, readonly [number | undefined, number | undefined]>> = {
  [EM.MIPS]: [40, 34],
  [EM.LOONGARCH]: [33, 33],
  [EM.SPARC]: [33, _],
  [EM.SPARC32PLUS]: [33, _],
  [EM.SPARCV9]: [_, 33],
  [EM.M68K]: [18, _],
  [EM.SH]: [16, _],
  [EM.XTENSA]: [0, _],
};

export function architectureOf({ header, format }: ElfHeaders): Architecture | undefined {
  return ARCHITECTURES[header.machine]?.[format.is64 ? 1 : 0];
}

/** Returns a layout that has only the program counter, for a machine that cannot be unwound. */
export function pcLayoutOf({ header, format }: ElfHeaders): RegisterLayout {
  const place = PC_PLACES[header.machine]?.[format.is64 ? 1 : 0];
  return place === undefined ? [] : [...skip(place), PC];
}
