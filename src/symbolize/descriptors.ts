/**
 * In the first ABI for 64-bit PowerPC, a function's symbol points to a descriptor in `.opd`. The descriptor's first
 * doubleword is the address of the code (64-bit PowerPC ELF ABI Supplement 1.9, "Function Descriptors").
 */
import { EM, SHT } from '../elf/constants';
import { type ElfFile, isRelocatable, readContent, sizeOf } from '../elf/model';

export interface FunctionDescriptors {
  /** A debug file has only the header of `.opd`. */
  readonly areReadable: boolean;
  /** Returns the address that a symbol's value stands for, or undefined if its descriptor cannot be read. */
  codeAt(pointer: bigint): bigint | undefined;
}

export function readDescriptors(file: ElfFile): FunctionDescriptors | undefined {
  if (file.header.machine !== EM.PPC64 || isRelocatable(file)) return undefined;
  const section = file.sections.find(({ name }) => name === '.opd');
  if (!section) return undefined;
  const bytes = section.type === SHT.NOBITS ? Buffer.alloc(0) : readContent(file, section);
  return {
    areReadable: bytes.length > 0,
    codeAt(pointer) {
      const at = Number(pointer - section.address);
      if (at < 0 || at >= sizeOf(section)) return pointer;
      if (at + 8 > bytes.length) return undefined;
      return file.format.littleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at);
    },
  };
}
