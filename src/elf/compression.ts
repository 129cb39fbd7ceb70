/** Sections in and out of their compressed encodings. */
import { DbgtoolError, messageOf } from '../errors';
import { type CodecName, type EncodeOptions, loadCodec } from '../io/codecs/codec';
import { chunksOf, type Extent, literal, range, sized, stream, streamOf } from '../io/extent';
import { BufferSource, type Source } from '../io/source';
import { spill } from '../io/temporary';
import { compressionHeaderSize, encodeCompression } from './compression-header';
import { SHF } from './constants';
import { isDwarfSection, plainName } from './debug-names';
import {
  type Compression,
  contentSource,
  edited,
  type ElfContext,
  type ElfFile,
  isRelocations,
  occupiesFile,
  type Section,
  sizeOf,
  withContent,
  withFlag,
  withSections,
} from './model';

export type Encoding = Compression['encoding'] | 'none';

/** Up to this size a section is tried in memory, and left plain unless it shrinks. */
const TRIAL_SIZE = 16 << 10;
const MAX_IN_MEMORY = 8 << 20;

function codecFor(encoding: Compression['encoding']): CodecName {
  return encoding === 'zstd' ? 'zstd' : 'zlib';
}

export function encodingOf(section: Section): Encoding {
  return section.compression?.encoding ?? 'none';
}

export function plainSizeOf(section: Section): number {
  return section.compression?.plainSize ?? sizeOf(section);
}

function packedChunks(file: ElfContext, section: Section, { encoding }: Compression): Iterable<Buffer> {
  return chunksOf(range(contentSource(file, section), compressionHeaderSize(file.format, encoding)));
}

function corrupt(file: ElfContext, section: Section, error: unknown): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  return file.source.malformed(`section ${section.name} does not decompress: ${messageOf(error)}`);
}

/** A section's content after decompression. It never yields more than the header promised. */
export function plainContent(file: ElfContext, section: Section): Extent {
  const { compression } = section;
  if (!compression) return section.content;
  return stream(async function* () {
    const codec = await loadCodec(codecFor(compression.encoding));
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

async function collect(extent: Extent, limit = Infinity): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of streamOf(extent)) {
    parts.push(Buffer.from(chunk));
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(parts, Math.min(size, limit));
}

/** Up to `size` bytes from the start of the plain content, without decompressing the rest. */
export async function readPlainStart(file: ElfContext, section: Section, size: number): Promise<Buffer> {
  const { compression } = section;
  if (!compression) return contentSource(file, section).readUpTo(0, size);
  if (compression.encoding === 'zstd') return collect(plainContent(file, section), size);
  const { inflateStart } = await import('../io/codecs/zlib');
  return inflateStart(packedChunks(file, section, compression), Math.min(size, compression.plainSize)).catch(
    (error: unknown) => {
      throw corrupt(file, section, error);
    },
  );
}

/** A section's plain content, to be read by position until `close`. A large compressed one goes to a scratch file. */
export async function openPlain(file: ElfContext, section: Section): Promise<{ source: Source; close: () => void }> {
  const { name } = file.source;
  if (!section.compression) return { source: contentSource(file, section), close: () => undefined };
  const content = plainContent(file, section);
  if (section.compression.plainSize <= MAX_IN_MEMORY)
    return { source: new BufferSource(name, await collect(content)), close: () => undefined };
  const source = await spill(name, (out) => out.append(content));
  return { source, close: () => source.close() };
}

function decompressed(file: ElfContext, section: Section): Section {
  if (!section.compression) return section;
  const plain = withFlag(withContent(section, plainContent(file, section)), SHF.COMPRESSED, false);
  return edited(plain, { name: plainName(section.name), alignment: section.compression.plainAlignment });
}

/** `plain` may hold a stream, which is why its size is passed along. */
export async function compressed(
  file: ElfContext,
  plain: Section,
  plainSize: number,
  encoding: Encoding,
  options: EncodeOptions,
): Promise<Section> {
  if (encoding === 'none') return plain;
  const compression = { encoding, plainSize, plainAlignment: plain.alignment };
  let content: Extent = stream(async function* () {
    yield encodeCompression(file.format, compression);
    yield* (await loadCodec(codecFor(encoding))).encode(streamOf(plain.content), options);
  });
  if (plainSize <= TRIAL_SIZE) {
    content = literal(await collect(content));
    if (content.size >= plainSize) return plain;
  }
  const section = edited(withContent(plain, content), { compression });
  if (encoding === 'zlib-gnu') return edited(section, { name: plain.name.replace('.debug_', '.zdebug_') });
  return edited(withFlag(section, SHF.COMPRESSED, true), { alignment: file.format.wordSize });
}

/** Re-encodes the DWARF sections. This must be the last edit: afterwards their content can only be written. */
export async function recompress(file: ElfFile, encoding: Encoding, options: EncodeOptions): Promise<ElfFile> {
  const wantsOwnBytes = encoding !== 'none' && (options.level !== undefined || options.portable === true);
  const changed = new Map<number, Section>();
  for (const section of file.sections) {
    if (!isDwarfSection(section) || !occupiesFile(section) || section.pinned || sized(section.content).size === 0)
      continue;
    if (encodingOf(section) === encoding && !wantsOwnBytes) continue;
    const result = await compressed(file, decompressed(file, section), plainSizeOf(section), encoding, options);
    if (result !== section) changed.set(section.index, result);
  }
  // Relocations are named after the section that they apply to.
  const renamed = file.sections.filter(isRelocations).flatMap((section) => {
    const [before, after] = [file.sections[section.info]?.name, changed.get(section.info)?.name];
    if (before === undefined || after === undefined || before === after || !section.name.endsWith(before)) return [];
    return [edited(section, { name: section.name.slice(0, -before.length) + after })];
  });
  return withSections(file, [...changed.values(), ...renamed]);
}
