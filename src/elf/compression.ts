/** Reads the plain (uncompressed) content of a section, whether or not it is stored compressed. */
import { DbgtoolError, messageOf } from '../base/errors';
import { spill } from '../fs/temporary';
import { type CodecName, DecoderLimit } from '../io/codecs/codec';
import { loadCodec } from '../io/codecs/load';
import { chunksOf, collect, type Extent, range, stream } from '../io/extent';
import { BufferSource, type Source } from '../io/source';
import { compressionHeaderSize, type KnownCompression } from './compression-header';
import { type SectionCompression, contentSource, type ElfContext, type Section, sizeOf } from './model';

export type Encoding = KnownCompression['encoding'] | 'none';

const MAX_IN_MEMORY = 8 << 20;

export function codecFor(encoding: KnownCompression['encoding']): CodecName {
  return encoding === 'zstd' ? 'zstd' : 'zlib';
}

export function encodingOf(section: Section): Encoding | 'unknown' {
  return section.compression?.encoding ?? 'none';
}

export function plainSizeOf(section: Section): number {
  return section.compression?.plainSize ?? sizeOf(section);
}

function codecOf({ source }: ElfContext, { name }: Section, { encoding, unknownType }: SectionCompression): CodecName {
  if (encoding !== 'unknown') return codecFor(encoding);
  const reason = `section ${name} has the unknown compression type ${unknownType}; zlib and zstd are supported`;
  throw new DbgtoolError('unsupported', source.name, reason);
}

function packedChunks(file: ElfContext, section: Section, { encoding }: SectionCompression): Iterable<Buffer> {
  return chunksOf(range(contentSource(file, section), compressionHeaderSize(file.format, encoding)));
}

function corrupt(file: ElfContext, section: Section, error: unknown): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  if (error instanceof DecoderLimit)
    return new DbgtoolError('limit', file.source.name, `section ${section.name}: ${error.message}`);
  return file.source.malformed(`section ${section.name} does not decompress: ${messageOf(error)}`);
}

/** Returns a section's content after decompression. It never yields more bytes than the compression header declares. */
export function plainContent(file: ElfContext, section: Section): Extent {
  const { compression } = section;
  if (!compression) return section.content;
  const codecName = codecOf(file, section, compression);
  return stream(async function* () {
    const codec = await loadCodec(codecName);
    let size = 0;
    try {
      for await (const chunk of codec.decode(packedChunks(file, section, compression))) {
        size += chunk.length;
        if (size > compression.plainSize)
          throw new Error(`it holds more than the ${compression.plainSize} bytes declared`);
        yield chunk;
      }
      if (size < compression.plainSize)
        throw new Error(`it holds ${size} of the ${compression.plainSize} bytes declared`);
    } catch (error) {
      throw corrupt(file, section, error);
    }
  });
}

/** Reads up to `size` bytes from the start of the plain content, without decompressing the rest. */
export async function readPlainStart(file: ElfContext, section: Section, size: number): Promise<Buffer> {
  const { compression } = section;
  if (!compression) return contentSource(file, section).readUpTo(0, size);
  if (codecOf(file, section, compression) === 'zstd') return collect(plainContent(file, section), size);
  const { inflateStart } = await import('../io/codecs/zlib');
  return inflateStart(packedChunks(file, section, compression), Math.min(size, compression.plainSize)).catch(
    (error: unknown) => {
      throw corrupt(file, section, error);
    },
  );
}

/**
 * Opens a section's plain content for reading by position, until `close`. A large compressed section is unpacked to a
 * scratch file.
 */
export async function openPlain(file: ElfContext, section: Section): Promise<{ source: Source; close: () => void }> {
  const { name } = file.source;
  if (!section.compression) return { source: contentSource(file, section), close: () => undefined };
  const content = plainContent(file, section);
  if (section.compression.plainSize <= MAX_IN_MEMORY) {
    const whole = await decodeWhole(file, section, section.compression);
    return { source: new BufferSource(name, whole ?? (await collect(content))), close: () => undefined };
  }
  const source = await spill(name, (out) => out.append(content));
  return { source, close: () => source.close() };
}

/** Returns undefined if the codec has no such step or the data is corrupt, which the streaming decoder then reports. */
async function decodeWhole(
  file: ElfContext,
  section: Section,
  compression: SectionCompression,
): Promise<Buffer | undefined> {
  const { encoding, plainSize } = compression;
  const codec = await loadCodec(codecOf(file, section, compression));
  if (!codec.decodeWhole || sizeOf(section) > MAX_IN_MEMORY) return undefined;
  const packed = contentSource(file, section).readUpTo(compressionHeaderSize(file.format, encoding), MAX_IN_MEMORY);
  const plain = await codec.decodeWhole(packed, plainSize).catch(() => undefined);
  return plain?.length === plainSize ? plain : undefined;
}
