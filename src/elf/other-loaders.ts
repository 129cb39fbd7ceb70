/**
 * ELF is also the container of code that the system's loader never sees. Guile reads the symbols and DWARF of a `.go`
 * file for names and documentation, and GPU and BPF runtimes find their kernels and maps through `.symtab`.
 */
import { ELFOSABI, EM, ET } from './constants';
import type { ElfFile } from './model';

/** Guile's bytecode has no machine. SBF is Solana's BPF. */
const OTHER_MACHINES = new Set<number>([EM.NONE, EM.CUDA, EM.INTELGT, EM.AMDGPU, EM.BPF, EM.SBF]);

export function hasOtherLoader({ header, ident, sections }: ElfFile): boolean {
  return (
    OTHER_MACHINES.has(header.machine) ||
    header.type >= ET.LOOS ||
    (ident[ELFOSABI.INDEX] === ELFOSABI.STANDALONE && sections.some(({ name }) => name.startsWith('.guile.'))) ||
    // GRUB links its modules as it loads them.
    sections.some(({ name }) => name === '.module_license')
  );
}
