/**
 * ELF is also the container of code that the system's loader never sees. Guile reads the symbols and DWARF of a `.go`
 * file for names and documentation, and GPU and BPF runtimes find their kernels and maps through `.symtab`.
 */
import type { ElfFile } from './model';

/** `e_machine`: none (Guile's bytecode), CUDA, Intel GPUs, AMD GPUs, BPF, and Solana's BPF. */
const OTHER_MACHINES = new Set([0, 190, 205, 224, 247, 263]);
const ELFOSABI_STANDALONE = 255;
const EI_OSABI = 7;
/** From here on, `e_type` belongs to some system or processor of its own. */
const ET_LOOS = 0xfe00;

export function hasOtherLoader({ header, ident, sections }: ElfFile): boolean {
  return (
    OTHER_MACHINES.has(header.machine) ||
    header.type >= ET_LOOS ||
    (ident[EI_OSABI] === ELFOSABI_STANDALONE && sections.some(({ name }) => name.startsWith('.guile.'))) ||
    // GRUB links its modules as it loads them.
    sections.some(({ name }) => name === '.module_license')
  );
}
