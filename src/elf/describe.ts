/**
 * Says what kind of ELF file this is. `e_type` alone does not: a PIE and a shared library are both `ET_DYN`, and
 * objects, kernel modules and `.dwo` files are all `ET_REL`.
 */
import { DbgtoolError } from '../base/errors';
import { nameAt } from '../base/names';
import { DF_1_PIE, DT, EM, ET, PT } from './constants';
import { dwarfSections } from './debug-sections';
import { readAtAddress } from './loaded-bytes';
import { type ElfFile, type ElfHeaders, isLoaded, isRelocatable } from './model';
import { DYNAMIC_ENTRY } from './records';

export type FileKind =
  | 'executable'
  | 'pie'
  | 'shared-library'
  | 'object'
  | 'kernel-module'
  | 'core'
  | 'debug-file'
  | 'alt-file'
  | 'dwo'
  | 'dwp'
  | 'other';

const MACHINES: Readonly<Record<number, string>> = {
  [EM.SPARC]: 'sparc',
  [EM.I386]: 'i386',
  [EM.M68K]: 'm68k',
  [EM.MIPS]: 'mips',
  [EM.PARISC]: 'parisc',
  [EM.SPARC32PLUS]: 'sparc32plus',
  [EM.PPC]: 'ppc',
  [EM.PPC64]: 'ppc64',
  [EM.S390]: 's390',
  [EM.ARM]: 'arm',
  [EM.SH]: 'sh',
  [EM.SPARCV9]: 'sparcv9',
  [EM.IA_64]: 'ia64',
  [EM.X86_64]: 'x86-64',
  [EM.AVR]: 'avr',
  [EM.XTENSA]: 'xtensa',
  [EM.MSP430]: 'msp430',
  [EM.HEXAGON]: 'hexagon',
  [EM.AARCH64]: 'aarch64',
  [EM.CUDA]: 'cuda',
  [EM.AMDGPU]: 'amdgpu',
  [EM.RISCV]: 'riscv',
  [EM.BPF]: 'bpf',
  [EM.LOONGARCH]: 'loongarch',
};

const MAX_DYNAMIC_SIZE = 1 << 20;
const MAX_SONAME_SIZE = 4096;

export function machineName({ header }: ElfHeaders): string {
  return MACHINES[header.machine] ?? `machine ${header.machine}`;
}

export function architectureOf(file: ElfHeaders): string {
  return `${machineName(file)} (${file.format.is64 ? 64 : 32}-bit, ${file.format.littleEndian ? 'little' : 'big'}-endian)`;
}

export function kindOf(file: ElfFile): FileKind {
  const has = (name: string): boolean => file.sections.some((section) => section.name === name);
  if (file.header.type === ET.CORE) return 'core';
  if (file.isDebugOnly) {
    if (has('.debug_cu_index') || has('.debug_tu_index')) return 'dwp';
    if (file.sections.some(isLoaded)) return 'debug-file';
    return dwarfSections(file, '.debug_abbrev.dwo').length > 0 ? 'dwo' : 'alt-file';
  }
  if (isRelocatable(file)) return has('.gnu.linkonce.this_module') ? 'kernel-module' : 'object';
  if (file.header.type !== ET.DYN) return file.header.type === ET.EXEC ? 'executable' : 'other';
  const dynamic = readDynamic(file);
  const hasInterpreter = file.segments.some(({ type }) => type === PT.INTERP);
  const isPie = Number(dynamic.get(DT.FLAGS_1) ?? 0) & DF_1_PIE || (hasInterpreter && !dynamic.has(DT.SONAME));
  return isPie ? 'pie' : 'shared-library';
}

/** Returns the first value of each tag in a dynamic section, up to `DT_NULL`. */
export function parseDynamic({ format }: ElfHeaders, bytes: Buffer): Map<number, bigint> {
  const values = new Map<number, bigint>();
  for (const { tag, value } of DYNAMIC_ENTRY.readAll(format, bytes)) {
    if (tag === DT.NULL) break;
    if (!values.has(tag)) values.set(tag, value);
  }
  return values;
}

export function readDynamic(file: ElfFile): Map<number, bigint> {
  const segment = file.isDebugOnly ? undefined : file.segments.find(({ type }) => type === PT.DYNAMIC);
  return parseDynamic(
    file,
    file.source.readUpTo(segment?.offset ?? 0, Math.min(segment?.fileSize ?? 0, MAX_DYNAMIC_SIZE)),
  );
}

export function readSoname(file: ElfFile): string | undefined {
  const dynamic = readDynamic(file);
  const [table, offset] = [dynamic.get(DT.STRTAB), dynamic.get(DT.SONAME)];
  if (table === undefined || offset === undefined) return undefined;
  return nameAt(readAtAddress(file, table + offset, MAX_SONAME_SIZE), 0);
}

export function coreError(file: ElfFile): DbgtoolError {
  return new DbgtoolError('unsupported', file.source.name, 'is a core file; `dbgtool core` reads those');
}

export function refuseCore(file: ElfFile): void {
  if (file.header.type === ET.CORE) throw coreError(file);
}
