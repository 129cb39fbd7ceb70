/**
 * A compressed section starts with a header. With `SHF_COMPRESSED` it is an `Elf_Chdr` (gABI, "Section Compression").
 * In the older GNU form the section is named `.zdebug_*` and starts with "ZLIB" and a big-endian 64-bit size.
 */
import { ELFCOMPRESS, SHF } from './constants';
import { Format } from './format';
import { type SectionCompression, type ElfHeaders, hasFlag, isLoaded } from './model';
import { COMPRESSION_HEADER, type SectionHeader } from './records';

export type KnownCompression = SectionCompression & {
  readonly encoding: Exclude<SectionCompression['encoding'], 'unknown'>;
};

const GNU_MAGIC = 'ZLIB';
const GNU_HEADER_SIZE = 12;
const BIG_ENDIAN = new Format(true, false);
/** The highest possible compression ratio: a 4-byte zstd block can stand for 128 KiB. */
const MAX_RATIO = 2 ** 15;

export function compressionHeaderSize(format: Format, encoding: SectionCompression['encoding']): number {
  return encoding === 'zlib-gnu' ? GNU_HEADER_SIZE : COMPRESSION_HEADER.size(format);
}

export function readCompression(
  file: ElfHeaders,
  section: SectionHeader,
  name: string,
): SectionCompression | undefined {
  if (isLoaded(section)) return undefined;
  const compression = hasFlag(section, SHF.COMPRESSED)
    ? readStandard(file, section, name)
    : readGnu(file, section, name);
  if (compression && compression.plainSize > section.size * MAX_RATIO) {
    throw file.source.malformed(`section ${name} claims that ${section.size} bytes expand to ${compression.plainSize}`);
  }
  return compression;
}

function readStandard({ source, format }: ElfHeaders, section: SectionHeader, name: string): SectionCompression {
  const headerSize = COMPRESSION_HEADER.size(format);
  if (section.size < headerSize) throw source.malformed(`section ${name} is too short for its compression header`);
  const { type, size, alignment } = COMPRESSION_HEADER.read(format, source.read(section.offset, headerSize));
  const encoding = type === ELFCOMPRESS.zlib ? 'zlib' : type === ELFCOMPRESS.zstd ? 'zstd' : undefined;
  const plain = { plainSize: size, plainAlignment: alignment };
  return encoding ? { encoding, ...plain } : { encoding: 'unknown', unknownType: type, ...plain };
}

function readGnu({ source }: ElfHeaders, section: SectionHeader, name: string): SectionCompression | undefined {
  if (!name.startsWith('.zdebug_') || section.size < GNU_HEADER_SIZE) return undefined;
  const header = source.read(section.offset, GNU_HEADER_SIZE);
  if (header.toString('latin1', 0, GNU_MAGIC.length) !== GNU_MAGIC) return undefined;
  const plainSize = BIG_ENDIAN.number(header, GNU_MAGIC.length, 8);
  return { encoding: 'zlib-gnu', plainSize, plainAlignment: section.alignment };
}

export function encodeCompression(format: Format, { encoding, plainSize, plainAlignment }: KnownCompression): Buffer {
  if (encoding !== 'zlib-gnu') {
    return COMPRESSION_HEADER.encode(format, [
      { type: ELFCOMPRESS[encoding], size: plainSize, alignment: plainAlignment },
    ]);
  }
  const header = Buffer.alloc(GNU_HEADER_SIZE);
  header.write(GNU_MAGIC, 'latin1');
  BIG_ENDIAN.setNumber(header, GNU_MAGIC.length, 8, plainSize);
  return header;
}
