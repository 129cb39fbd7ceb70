/** The numbers of the System V gABI and its GNU and LLVM extensions, under their usual names. */

export const ELF_MAGIC = Buffer.from('\x7fELF', 'latin1');

/** Values of `e_type` from `LOOS` up are specific to an operating system or processor. */
export const ET = { REL: 1, EXEC: 2, DYN: 3, CORE: 4, LOOS: 0xfe00 } as const;

export const EV_CURRENT = 1;

/** `INDEX` is where the value lies in `e_ident`. */
export const ELFOSABI = { INDEX: 7, NONE: 0, GNU: 3, FREEBSD: 9, STANDALONE: 255 } as const;

export const EM = {
  NONE: 0,
  SPARC: 2,
  I386: 3,
  M68K: 4,
  MIPS: 8,
  PARISC: 15,
  SPARC32PLUS: 18,
  PPC: 20,
  PPC64: 21,
  S390: 22,
  ARM: 40,
  SH: 42,
  SPARCV9: 43,
  IA_64: 50,
  X86_64: 62,
  AVR: 83,
  XTENSA: 94,
  MSP430: 105,
  HEXAGON: 164,
  AARCH64: 183,
  CUDA: 190,
  INTELGT: 205,
  AMDGPU: 224,
  RISCV: 243,
  BPF: 247,
  LOONGARCH: 258,
  SBF: 263,
} as const;

export const PT = {
  NULL: 0,
  LOAD: 1,
  DYNAMIC: 2,
  INTERP: 3,
  NOTE: 4,
  PHDR: 6,
  TLS: 7,
  GNU_EH_FRAME: 0x6474e550,
  GNU_RELRO: 0x6474e552,
  ARM_EXIDX: 0x70000001,
  RISCV_ATTRIBUTES: 0x70000003,
} as const;

export const PF = { X: 1, W: 2, R: 4 } as const;

/** This value in `e_phnum` means that the real count is in `sh_info` of section 0. */
export const PN_XNUM = 0xffff;

export const SHN = { UNDEF: 0, LORESERVE: 0xff00, ABS: 0xfff1, COMMON: 0xfff2, XINDEX: 0xffff } as const;

export const SHT = {
  NULL: 0,
  PROGBITS: 1,
  SYMTAB: 2,
  STRTAB: 3,
  RELA: 4,
  NOTE: 7,
  NOBITS: 8,
  REL: 9,
  DYNSYM: 11,
  INIT_ARRAY: 14,
  FINI_ARRAY: 15,
  PREINIT_ARRAY: 16,
  GROUP: 17,
  SYMTAB_SHNDX: 18,
  CREL: 0x40000014,
  LLVM_ADDRSIG: 0x6fff4c03,
  LLVM_CALL_GRAPH_PROFILE: 0x6fff4c09,
} as const;

export const SHF = {
  WRITE: 0x1,
  ALLOC: 0x2,
  EXECINSTR: 0x4,
  MERGE: 0x10,
  STRINGS: 0x20,
  INFO_LINK: 0x40,
  LINK_ORDER: 0x80,
  GROUP: 0x200,
  TLS: 0x400,
  COMPRESSED: 0x800,
  EXCLUDE: 0x80000000,
} as const;

export const STB = { LOCAL: 0, GLOBAL: 1, WEAK: 2, GNU_UNIQUE: 10 } as const;

export const STT = { NOTYPE: 0, OBJECT: 1, FUNC: 2, SECTION: 3, FILE: 4, GNU_IFUNC: 10 } as const;

/** A symbol's visibility is the bits `MASK` of `st_other`. */
export const STV = { MASK: 3, DEFAULT: 0, INTERNAL: 1, HIDDEN: 2, PROTECTED: 3 } as const;

export const DT = { NULL: 0, STRTAB: 5, SONAME: 14, DEBUG: 21, FLAGS_1: 0x6ffffffb } as const;

export const DF_1_PIE = 0x08000000;

export const ELFCOMPRESS = { zlib: 1, zstd: 2 } as const;

export const NT_GNU_BUILD_ID = 3;

export const NT_GNU_BUILD_ATTRIBUTE = { OPEN: 0x100, FUNC: 0x101 } as const;
