/**
 * A zip file is members that are each compressed by themselves, and at its end a directory of them with their sizes
 * and CRCs (PKWARE's APPNOTE.TXT). The package `yauzl` reads the directory, in its 64-bit form too.
 */
import { constants } from 'node:fs';
import { createInflateRaw } from 'node:zlib';
import { type Entry, fromRandomAccessReaderPromise, RandomAccessReader } from 'yauzl';
import { decodeName } from '../base/names';
import { loadDecoder } from '../io/codecs/identify';
import { through } from '../io/codecs/zlib';
import { crc32For } from '../io/crc32';
import { CHUNK_SIZE, chunksOf, collect, range, stream } from '../io/extent';
import type { Source } from '../io/source';
import type { Chunks } from '../io/stream-reader';
import { MAX_NAME_SIZE, type Members } from './members';

/** APPNOTE 4.4.5. */
const METHOD = { stored: 0, deflate: 8, zstd: 93, xz: 95 };
const UNREAD_METHODS: Readonly<Record<number, string>> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 98: 'PPMd' };
/** APPNOTE 4.4.2: the systems whose attributes hold a Unix mode. They are Unix and macOS. */
const UNIX_HOSTS = [3, 19];

class SourceReader extends RandomAccessReader {
  constructor(private readonly source: Source) {
    super();
  }

  override read(buffer: Buffer, at: number, size: number, position: number, done: (error: Error | null) => void): void {
    let failure: Error | null = null;
    try {
      this.source.readInto(buffer.subarray(at, at + size), position);
    } catch (error) {
      failure = error as Error;
    }
    setImmediate(done, failure);
  }
}

export async function readZip(source: Source, members: Members): Promise<void> {
  const options = { decodeStrings: false, autoClose: false };
  const zip = await fromRandomAccessReaderPromise(new SourceReader(source), source.size, options);
  let packedSize = 0;
  for await (const entry of zip.eachEntry()) {
    const isFromUnix = UNIX_HOSTS.includes(entry.versionMadeBy >> 8);
    // PowerShell's Compress-Archive writes backslashes.
    const name = isFromUnix ? decodeName(entry.fileNameRaw) : decodeName(entry.fileNameRaw).replaceAll('\\', '/');
    const obstacle = whyUnreadable(entry);
    if (name.endsWith('/') && entry.uncompressedSize === 0) members.passOver(name);
    else if (obstacle !== undefined) members.skip(name, obstacle);
    else {
      // The best known zip bombs use the same bytes for many members, so the sizes must fit in the file together.
      if ((packedSize += entry.compressedSize) > source.size) throw new Error('its members overlap');
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const packed = source.window(fileDataStart, entry.compressedSize, source.name);
      const content = members.allowance.meter(withCrcCheck(entry, name, await decode(entry, packed)));
      const isSymlink = isFromUnix && ((entry.externalFileAttributes >>> 16) & constants.S_IFMT) === constants.S_IFLNK;
      if (isSymlink) members.checkSize('a link', entry.uncompressedSize, MAX_NAME_SIZE);
      if (isSymlink) members.addSymlink(name, decodeName(await collect(stream(() => content))));
      else await members.addFile(name, content);
    }
  }
}

function whyUnreadable(entry: Entry): string | undefined {
  const method = entry.compressionMethod;
  if (entry.isEncrypted()) return 'is encrypted';
  if (Object.values(METHOD).includes(method)) return undefined;
  return `is compressed with ${UNREAD_METHODS[method] ?? `method ${method}`}, which dbgtool does not read`;
}

async function decode({ compressionMethod: method, uncompressedSize }: Entry, packed: Source): Promise<Chunks> {
  const chunks = chunksOf(range(packed));
  if (method === METHOD.stored || packed.size === 0) return chunks;
  if (method !== METHOD.deflate) return (await loadDecoder(method === METHOD.xz ? 'xz' : 'zstd', packed.name))(chunks);
  return through(createInflateRaw({ chunkSize: Math.min(uncompressedSize + 64, CHUNK_SIZE) }), chunks);
}

/**
 * Passes a member's content on, and throws unless it has the size and CRC in the zip's directory. It stops at that
 * size.
 */
async function* withCrcCheck(entry: Entry, name: string, chunks: Chunks): AsyncGenerator<Buffer> {
  const crc32 = await crc32For(entry.uncompressedSize);
  let [size, crc] = [0, 0];
  for await (const chunk of chunks) {
    if ((size += chunk.length) > entry.uncompressedSize) break;
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (size !== entry.uncompressedSize || crc >>> 0 !== entry.crc32)
    throw new Error(`the member ${name} has another size or CRC than its directory states`);
}
