/**
 * An RPM package is a lead of 96 bytes, a header of signatures padded to eight bytes, the main header, and a payload
 * that is usually compressed (rpm's manual, "RPM V4 Package format"). Signatures are not checked.
 */
import { constants } from 'node:fs';
import { alignUp } from '../../base/quantities';
import type { Source } from '../../io/source';
import { withReader } from '../../io/stream-reader';
import { decompress } from '../decompress';
import type { Members } from '../members';
import { sha256Of } from '../sha256';
import { type EntryByIndex, readCpio } from './cpio';
import { damagedHeader, RpmHeader, TAG } from './header';

const LEAD_SIZE = 96;
const PGPHASHALGO_SHA256 = 8;
/** A file with this flag is listed in the header, but is not in the payload. */
const RPMFILE_GHOST = 0x40;

export async function readRpm(source: Source, members: Members): Promise<void> {
  const signatures = RpmHeader.read(source, LEAD_SIZE, members);
  const header = RpmHeader.read(source, alignUp(signatures.end, 8), members);
  const payload = source.window(header.end, source.size - header.end, source.name);
  let listed: EntryByIndex | undefined;
  await withReader(members.allowance.meter(await decompress(payload)), async (input) => {
    await readCpio(input, members, (index) => (listed ??= listFiles(header))(index));
    // The rest is read too, because the checksum of a compressed stream comes at its very end.
    for await (const chunk of input.rest()) void chunk;
  });
  await checkDigest(header, payload);
}

/** rpm writes zstd without a checksum, so nothing else would show that such a payload is damaged. */
async function checkDigest(header: RpmHeader, payload: Source): Promise<void> {
  const [digest] = header.strings(TAG.PAYLOADDIGEST);
  const [algorithm = PGPHASHALGO_SHA256] = header.numbers(TAG.PAYLOADDIGESTALGO);
  if (digest === undefined || algorithm !== PGPHASHALGO_SHA256) return;
  if ((await sha256Of(payload)) !== digest)
    throw new Error('its payload does not have the SHA-256 that its header states');
}

function listFiles(header: RpmHeader): EntryByIndex {
  const column = <T>(values: readonly T[]) => {
    return (index: number): T => {
      const value = values[index];
      if (value === undefined) throw damagedHeader();
      return value;
    };
  };
  const numbers = (tag: number): ((index: number) => number) => column(header.numbers(tag));
  const baseNames = header.strings(TAG.BASENAMES);
  const [baseName, directory] = [column(baseNames), column(header.strings(TAG.DIRNAMES))];
  const [directoryIndex, mode, flags] = [numbers(TAG.DIRINDEXES), numbers(TAG.FILEMODES), numbers(TAG.FILEFLAGS)];
  const [device, inodeNumber] = [numbers(TAG.FILEDEVICES), numbers(TAG.FILEINODES)];
  const size = column([...header.numbers(TAG.LONGFILESIZES), ...header.numbers(TAG.FILESIZES)]);
  const typeOf = (index: number): number => mode(index) & constants.S_IFMT;
  const inodeOf = (index: number): string => `${device(index)},${inodeNumber(index)}`;

  const namesLeft = new Map<string, number>();
  for (const index of baseNames.keys()) {
    if (typeOf(index) === constants.S_IFREG && !(flags(index) & RPMFILE_GHOST))
      namesLeft.set(inodeOf(index), (namesLeft.get(inodeOf(index)) ?? 0) + 1);
  }
  return (index) => {
    const entry = { name: directory(directoryIndex(index)) + baseName(index), mode: mode(index), inode: undefined };
    if (typeOf(index) !== constants.S_IFREG)
      return { ...entry, size: typeOf(index) === constants.S_IFLNK ? size(index) : 0 };
    const inode = inodeOf(index);
    const left = (namesLeft.get(inode) ?? 1) - 1;
    namesLeft.set(inode, left);
    return { ...entry, inode, size: left > 0 ? 0 : size(index) };
  };
}
