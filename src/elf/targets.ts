/** GNU's names for the kinds of ELF file, which `-I`, `-O` and `-F` take. `objcopy --info` lists them. */
import { endianness } from 'node:os';
import { DbgtoolError } from '../base/errors';
import { ELFOSABI, EM } from './constants';
import { architectureOf } from './describe';
import { Format } from './format';
import type { ElfHeaders } from './model';

export interface BfdTarget {
  readonly format: Format;
  /** The machine, or `EM.NONE` for a name such as `elf32-little`, which fits any machine. */
  readonly machine: number;
  /** The `e_flags` of a new file. */
  readonly flags: number;
  readonly osAbi: number;
}

type MachineTargets = readonly [machine: number, architectures: RegExp, littleEndian: string[], bigEndian: string[]];

const both = (name: string): string[] => [`elf32-${name}`, `elf64-${name}`];

/** The second column matches the values of `-B` that name the machine and no variant of it. */
const MACHINES: readonly MachineTargets[] = [
  [EM.NONE, /^$/, both('little'), both('big')],
  [EM.X86_64, /^(i386:(x86-64|x64-32)(:intel)?|x86[-_]64)$/, both('x86-64'), []],
  [EM.I386, /^i386(:intel)?$/, ['elf32-i386'], []],
  [EM.AARCH64, /^aarch64(:ilp32)?$/, both('littleaarch64'), both('bigaarch64')],
  [EM.ARM, /^arm(v.*)?$/, ['elf32-littlearm'], ['elf32-bigarm']],
  [EM.RISCV, /^riscv(:rv(32|64))?$/, both('littleriscv'), both('bigriscv')],
  [EM.PPC, /^powerpc(:common)?$/, ['elf32-powerpcle'], ['elf32-powerpc']],
  [EM.PPC64, /^powerpc:common64$/, ['elf64-powerpcle'], ['elf64-powerpc']],
  [
    EM.MIPS,
    /^mips$/,
    [...both('tradlittlemips'), ...both('littlemips'), 'elf32-ntradlittlemips'],
    [...both('tradbigmips'), ...both('bigmips'), 'elf32-ntradbigmips'],
  ],
  [EM.S390, /^s390(:(31|64)-bit)?$/, [], both('s390')],
  [EM.SPARC, /^sparc$/, [], ['elf32-sparc']],
  [EM.SPARCV9, /^sparc:v9$/, [], ['elf64-sparc']],
  [EM.M68K, /^m68k$/, [], ['elf32-m68k']],
  [EM.LOONGARCH, /^loongarch(32|64)?$/i, both('loongarch'), []],
  [EM.XTENSA, /^xtensa$/, ['elf32-xtensa-le'], ['elf32-xtensa-be']],
  [EM.AVR, /^avr$/, ['elf32-avr'], []],
  [EM.MSP430, /^msp430$/, ['elf32-msp430'], []],
];

const EF_MIPS = { ABI2: 0x20, ARCH_3: 0x20000000 } as const;

/** The target of the machine that this runs on, by Node's name for that machine. */
const HOST_TARGETS: Readonly<Record<string, string>> = {
  x64: 'elf64-x86-64',
  ia32: 'elf32-i386',
  arm64: 'elf64-littleaarch64',
  arm: 'elf32-littlearm',
  riscv64: 'elf64-littleriscv',
  ppc64: endianness() === 'LE' ? 'elf64-powerpcle' : 'elf64-powerpc',
  s390x: 'elf64-s390',
  loong64: 'elf64-loongarch',
};

/** Lists all targets. As in GNU's tools, the host's comes first. */
export function targetNames(): string[] {
  const all = MACHINES.flatMap(([, , little, big]) => [...little, ...big]);
  return [...new Set([HOST_TARGETS[process.arch] ?? [], all].flat())];
}

/** Looks up a target by name. `architecture` is used only if the name does not imply one. */
export function targetNamed(fullName: string, architecture?: string): BfdTarget {
  const name = fullName.replace(/-freebsd$/, '');
  const row = MACHINES.find(([, , little, big]) => little.includes(name) || big.includes(name));
  const named = architecture === undefined ? row : MACHINES.find(([, pattern]) => pattern.test(architecture));
  if (!row) throw new DbgtoolError('unsupported', null, `the format ${fullName} is not supported`);
  if (!named) throw new DbgtoolError('unsupported', null, `the architecture ${architecture} is not supported`);
  const format = new Format(name.startsWith('elf64'), row[2].includes(name));
  const machine = row[0] === EM.NONE ? named[0] : row[0];
  const isN32 = name.includes('ntrad');
  const flags = machine === EM.MIPS && (isN32 || format.is64) ? EF_MIPS.ARCH_3 + (isN32 ? EF_MIPS.ABI2 : 0) : 0;
  return { format, machine, flags, osAbi: name === fullName ? ELFOSABI.NONE : ELFOSABI.FREEBSD };
}

/** Throws unless the file already has this target, since an ELF file is never converted to another. */
export function requireTarget(file: ElfHeaders, name: string): void {
  const { format, machine } = targetNamed(name);
  if (format.equals(file.format) && (machine === EM.NONE || machine === file.header.machine)) return;
  throw new DbgtoolError('unsupported', file.source.name, `is for ${architectureOf(file)}, and cannot be made ${name}`);
}
