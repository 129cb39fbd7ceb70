/** A gzip, zstd, xz or lz4 stream holds either a tarball or a single file, such as `app.debug.gz`. */
import { ET } from '../elf/constants';
import { isElf } from '../elf/identify';
import { BufferSource, type Source } from '../io/source';
import { withReader } from '../io/stream-reader';
import { isArchive } from './ar/read';
import { decompress } from './decompress';
import { containerKindOf, IDENTIFYING_SIZE, NotAContainer, unsupportedFormatOf } from './identify';
import type { Members } from './members';
import { readTarMembers, startsAsTar } from './tar/read';

/** Rejects with `NotAContainer` as soon as the first bytes show that the content is of no use. */
export async function readCompressedStream(source: Source, members: Members): Promise<void> {
  await withReader(members.allowance.meter(await decompress(source)), async (input) => {
    if (await startsAsTar(input)) return readTarMembers(input, members);
    const start = new BufferSource(source.name, await input.peek(IDENTIFYING_SIZE));
    if (isCore(start)) throw new NotAContainer(source.name, 'is a compressed core file');
    if (!isElf(start) && !isArchive(start) && !containerKindOf(start) && !unsupportedFormatOf(start))
      throw new NotAContainer(source.name, 'is compressed, but is not a tarball or an ELF file');
    await members.addOnlyFile(input.rest());
  });
}

/** A core can unpack to terabytes and holds no debug info, so `e_type` is checked before anything is written. */
function isCore(start: Source): boolean {
  if (!isElf(start) || start.size < 18) return false;
  const header = start.read(0, 18);
  return (header[5] === 1 ? header.readUInt16LE(16) : header.readUInt16BE(16)) === ET.CORE;
}
