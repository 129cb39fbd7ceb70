/**
 * A relocation tells the linker to patch a place in the section `sh_info`, using a symbol of the table `sh_link`.
 *
 * REL and RELA (gABI, "Relocation") are arrays of `r_offset`, `r_info` and, in RELA, `r_addend`. Without that field
 * the addend is implicit: it is what the place holds already.
 *
 * CREL is LLVM's compact form ("A compact relocation format for ELF", proposed for the gABI in 2024). A ULEB128 header
 * holds `count * 8 + hasAddends * 4 + shift`. Each entry is a ULEB128 with the step in `offset >> shift` above two or
 * three flags, and then an SLEB128 step for each of symbol, type and addend whose flag is set. All steps wrap around.
 */
import { DbgtoolError } from '../base/errors';
import { appendBigLeb, decodeBigLeb } from '../base/leb128';
import { chunksOf, literal, mapped, sized } from '../io/extent';
import { EM, SHT } from './constants';
import { type ElfHeaders, readContent, type Section, sizeOf, withContent } from './model';

export interface Relocation {
  /** The place to patch. In an object it is an offset into the patched section, and in a linked file an address. */
  readonly offset: bigint;
  readonly symbol: number;
  /**
   * The relocation type. MIPS64 has up to three in one relocation, which are the low bytes of this number, the first
   * type lowest.
   */
  readonly type: number;
  /** The addend, or undefined if it is implicit. */
  readonly addend: bigint | undefined;
}

/** Yields the entries of a REL, RELA or CREL section, in order. */
export function readRelocations(file: ElfHeaders, section: Section): Generator<Relocation> {
  return section.type === SHT.CREL ? decodeCrel(file, section) : decodeRecords(file, section);
}

function* decodeRecords(file: ElfHeaders, section: Section): Generator<Relocation> {
  const { format } = file;
  const { wordSize } = format;
  const { size, symbolAt, typeAt } = layoutOf(file, section);
  const hasAddends = section.type === SHT.RELA;
  for (const records of chunksOf(sized(section.content), size)) {
    for (let at = 0; at < records.length; at += size) {
      yield {
        offset: format.bigint(records, at, wordSize),
        symbol: symbolAt(records, at),
        type: typeAt(records, at),
        addend: hasAddends
          ? BigInt.asIntN(8 * wordSize, format.bigint(records, at + 2 * wordSize, wordSize))
          : undefined,
      };
    }
  }
}

/** Visits the `symbol` of each entry, at a fraction of the cost of `readRelocations`. */
export function forEachRelocatedSymbol(file: ElfHeaders, section: Section, visit: (symbol: number) => void): void {
  if (section.type === SHT.CREL) {
    for (const { symbol } of decodeCrel(file, section)) visit(symbol);
    return;
  }
  const { size, symbolAt } = layoutOf(file, section);
  for (const records of chunksOf(sized(section.content), size)) {
    for (let at = 0; at < records.length; at += size) visit(symbolAt(records, at));
  }
}

export function renumberRelocations(file: ElfHeaders, section: Section, renumber: (symbol: number) => number): Section {
  if (section.type === SHT.CREL) {
    const entries = Array.from(decodeCrel(file, section), (entry) => ({ ...entry, symbol: renumber(entry.symbol) }));
    return entries.length === 0 ? section : withContent(section, literal(encodeCrel(file, entries)));
  }
  const { size, symbolAt, setSymbol } = layoutOf(file, section);
  const edit = (records: Buffer): void => {
    for (let at = 0; at < records.length; at += size) setSymbol(records, at, renumber(symbolAt(records, at)));
  };
  return withContent(section, mapped(sized(section.content), size, edit));
}

interface RelocationLayout {
  readonly size: number;
  readonly symbolAt: (records: Buffer, at: number) => number;
  readonly setSymbol: (records: Buffer, at: number, symbol: number) => void;
  readonly typeAt: (records: Buffer, at: number) => number;
}

function layoutOf(file: ElfHeaders, section: Section): RelocationLayout {
  const { format, header, source } = file;
  const { wordSize } = format;
  requirePlain(file, section);
  const size = wordSize * (section.type === SHT.RELA ? 3 : 2);
  if (sizeOf(section) % size !== 0) throw source.malformed(`section ${section.name} does not hold whole relocations`);
  // The symbol is the high part of r_info, 24 bits of 32 or 32 of 64, and the type is the rest.
  const symbolSize = format.is64 ? 4 : 3;
  const typeSize = wordSize - symbolSize;
  // MIPS64 has a structure there instead, in either byte order: r_sym, and the bytes r_ssym, r_type3, r_type2, r_type.
  const isMips64 = format.is64 && header.machine === EM.MIPS;
  const [symbolOffset, typeOffset] =
    isMips64 || !format.littleEndian ? [wordSize, wordSize + symbolSize] : [wordSize + typeSize, wordSize];
  return {
    size,
    symbolAt: (records, at) => format.number(records, at + symbolOffset, symbolSize),
    setSymbol: (records, at, symbol) => format.setNumber(records, at + symbolOffset, symbolSize, symbol),
    typeAt: (records, at) =>
      isMips64 ? records.readUInt32BE(at + typeOffset) : format.number(records, at + typeOffset, typeSize),
  };
}

function requirePlain({ source }: ElfHeaders, { name, compression }: Section): void {
  if (compression) throw new DbgtoolError('unsupported', source.name, `the relocations in ${name} are compressed`);
}

const CREL_HEADER = { SHIFT: 3n, HAS_ADDENDS: 4n, COUNT_UNIT: 8n } as const;
const CREL_STEP = { SYMBOL: 1n, TYPE: 2n, ADDEND: 4n } as const;

function* decodeCrel(file: ElfHeaders, section: Section): Generator<Relocation> {
  requirePlain(file, section);
  if (sizeOf(section) === 0) return;
  const position = { bytes: readContent(file, section), at: 0 };
  const next = (sign: 'signed' | 'unsigned'): bigint => {
    const value = decodeBigLeb(position, sign);
    if (value !== undefined) return value;
    throw file.source.malformed(`section ${section.name} does not hold whole relocations`);
  };
  const wordBits = 8 * file.format.wordSize;
  const header = next('unsigned');
  const hasAddends = (header & CREL_HEADER.HAS_ADDENDS) !== 0n;
  let [offset, symbol, type, addend] = [0n, 0, 0, 0n];
  for (let left = header / CREL_HEADER.COUNT_UNIT; left > 0n; left--) {
    const lead = next('unsigned');
    offset = BigInt.asUintN(wordBits, offset + ((lead >> (hasAddends ? 3n : 2n)) << (header & CREL_HEADER.SHIFT)));
    if (lead & CREL_STEP.SYMBOL) symbol = (symbol + Number(next('signed'))) >>> 0;
    if (lead & CREL_STEP.TYPE) type = (type + Number(next('signed'))) >>> 0;
    if (hasAddends && lead & CREL_STEP.ADDEND) addend = BigInt.asIntN(wordBits, addend + next('signed'));
    yield { offset, symbol, type, addend: hasAddends ? addend : undefined };
  }
}

function encodeCrel({ format }: ElfHeaders, entries: readonly Relocation[]): Buffer {
  const wordBits = 8 * format.wordSize;
  const hasAddends = entries[0]?.addend !== undefined;
  let shift = CREL_HEADER.SHIFT;
  for (const { offset } of entries) while (offset % (1n << shift) !== 0n) shift--;

  const bytes: number[] = [];
  const header = BigInt(entries.length) * CREL_HEADER.COUNT_UNIT + (hasAddends ? CREL_HEADER.HAS_ADDENDS : 0n) + shift;
  appendBigLeb(bytes, header, 'unsigned');
  let last: Relocation = { offset: 0n, symbol: 0, type: 0, addend: 0n };
  for (const entry of entries) {
    const steps = [
      { flag: CREL_STEP.SYMBOL, step: BigInt((entry.symbol - last.symbol) | 0) },
      { flag: CREL_STEP.TYPE, step: BigInt((entry.type - last.type) | 0) },
      { flag: CREL_STEP.ADDEND, step: BigInt.asIntN(wordBits, (entry.addend ?? 0n) - (last.addend ?? 0n)) },
    ].filter(({ step }) => step !== 0n);
    const distance = BigInt.asUintN(wordBits, entry.offset - last.offset) >> shift;
    const flags = steps.reduce((all, { flag }) => all | flag, 0n);
    appendBigLeb(bytes, (distance << (hasAddends ? 3n : 2n)) | flags, 'unsigned');
    for (const { step } of steps) appendBigLeb(bytes, step, 'signed');
    last = entry;
  }
  return Buffer.from(bytes);
}
