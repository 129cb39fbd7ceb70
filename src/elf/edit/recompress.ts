/** Compresses or decompresses debug sections. */
import type { EncodeOptions } from '../../io/codecs/codec';
import { loadCodec } from '../../io/codecs/load';
import { collect, type Extent, literal, sized, stream, streamOf } from '../../io/extent';
import { codecFor, type Encoding, encodingOf, plainContent, plainSizeOf } from '../compression';
import { encodeCompression } from '../compression-header';
import { SHF } from '../constants';
import { isDwarfSection, plainName } from '../debug-sections';
import {
  edited,
  type ElfContext,
  type ElfFile,
  occupiesFile,
  type Section,
  withContent,
  withFlag,
  withSections,
} from '../model';
import { withRelocationsRenamed } from '../section-names';

/** A section up to this size is compressed in memory as a trial, and left uncompressed unless it shrinks. */
const TRIAL_SIZE = 16 << 10;

function decompressed(file: ElfContext, section: Section): Section {
  if (!section.compression) return section;
  const plain = withFlag(withContent(section, plainContent(file, section)), SHF.COMPRESSED, false);
  return edited(plain, { name: plainName(section.name), alignment: section.compression.plainAlignment });
}

/** Returns a section in compressed form. The size is passed separately, since `plain` may hold a stream. */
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
  return withRelocationsRenamed(file, withSections(file, [...changed.values()]));
}
