/**
 * A tar stream is members, each a header and content padded to whole blocks, and then blocks of zeros. What does not
 * fit a header comes before it in a member of its own: GNU's long names, or pax records. The package `tar` is not used
 * here, since it reads no sparse member and loses the bytes of a name that is not UTF-8.
 */
import { isAllZero } from '../../io/extent';
import { BufferSource, type Source } from '../../io/source';
import { type StreamReader, withReader } from '../../io/stream-reader';
import { decompress } from '../decompress';
import { isEmptyTarball, NotAContainer } from '../identify';
import { MAX_NAME_SIZE, type Members } from '../members';
import { BLOCK_SIZE, isTarHeader, parseHeader, RECORD_SIZE, type TarHeader, textIn } from './header';
import { parseDecimal, parsePax, type PaxRecords, paxValue } from './pax';
import { expand, MAX_MAP_SIZE, readOldGnuMap, readPaxMap } from './sparse';

const TYPE = { hardLink: '1', symlink: '2', oldSparse: 'S', longName: 'L', longLinkName: 'K' };
/** The types that have a file's content: regular (NUL in old tarballs, or `0`), contiguous, and GNU's sparse type. */
const FILE_TYPES = '\x0007S';
/** `X` is Solaris's form of `x`. */
const PAX_TYPES = 'xX';
/** Links, devices, directories and FIFOs. No content follows, whatever the size says. */
const EMPTY_TYPES = '123456';
/** These types hold global pax records, a volume's label and a directory's listing. None of them is needed. */
const REMARK_TYPES = 'gVD';

/** Reads a tarball, which may be compressed. */
export async function readTar(source: Source, members: Members): Promise<void> {
  await withReader(members.allowance.meter(await decompress(source)), async (input) => {
    if (!(await startsAsTar(input))) throw new NotAContainer(source.name, 'is not a tarball');
    await readTarMembers(input, members);
  });
}

export async function readTarMembers(input: StreamReader, members: Members): Promise<void> {
  while (await readMember(input, members));
  // The rest is read too, because the checksum of a compressed stream comes at its very end.
  let hasMore = false;
  for await (const chunk of input.rest()) hasMore ||= !isAllZero(chunk);
  if (hasMore) members.skip('(the rest)', 'follows the end of the tarball, as when two are joined with cat');
}

export async function startsAsTar(input: StreamReader): Promise<boolean> {
  if (isTarHeader(await input.peek(BLOCK_SIZE))) return true;
  return isEmptyTarball(new BufferSource('', await input.peek(RECORD_SIZE + 1)));
}

/** Returns false at the end of the tarball. */
async function readMember(input: StreamReader, members: Members): Promise<boolean> {
  const before: { records: PaxRecords; name?: string; linkName?: string } = { records: [] };
  for (let isFirst = true; ; isFirst = false) {
    const block = await input.read(BLOCK_SIZE);
    if (isFirst && isAllZero(block)) return false;
    const header = parseHeader(block);
    const readContent = async (what: string, limit: number): Promise<Buffer> => {
      members.checkSize(what, header.size, limit);
      const content = await input.read(header.size);
      await input.skipToMultipleOf(BLOCK_SIZE);
      return content;
    };

    if (header.type === TYPE.longName) before.name = textIn(await readContent("a member's name", MAX_NAME_SIZE));
    else if (header.type === TYPE.longLinkName) before.linkName = textIn(await readContent('a link', MAX_NAME_SIZE));
    else if (PAX_TYPES.includes(header.type))
      before.records = parsePax(await readContent('an extended header', MAX_MAP_SIZE));
    else {
      const { records, ...names } = before;
      await addMember(block, withPax({ ...header, ...names }, records), records, input, members);
      await input.skipToMultipleOf(BLOCK_SIZE);
      return true;
    }
  }
}

function withPax(header: TarHeader, records: PaxRecords): TarHeader {
  const size = paxValue(records, 'size');
  return {
    type: header.type,
    name: paxValue(records, 'GNU.sparse.name') ?? paxValue(records, 'path') ?? header.name,
    linkName: paxValue(records, 'linkpath') ?? header.linkName,
    size: size === undefined ? header.size : parseDecimal(size),
  };
}

async function addMember(
  block: Buffer,
  { type, name, linkName, size }: TarHeader,
  records: PaxRecords,
  input: StreamReader,
  members: Members,
): Promise<void> {
  if (type === TYPE.hardLink) return members.addHardLink(name, linkName);
  if (type === TYPE.symlink) return members.addSymlink(name, linkName);
  // The oldest format marks a directory by its name alone.
  if (EMPTY_TYPES.includes(type) || (size === 0 && name.endsWith('/'))) return members.passOver(name);
  if (REMARK_TYPES.includes(type)) return input.skip(size);
  const skip = (reason: string): Promise<void> => {
    members.skip(name, reason);
    return input.skip(size);
  };
  if (!FILE_TYPES.includes(type)) return skip(`has the tar type "${type}", which dbgtool does not read`);

  const oldMap = type === TYPE.oldSparse ? await readOldGnuMap(block, input, members) : undefined;
  const end = input.position + size;
  const map = oldMap ?? (await readPaxMap(records, input, members));
  if (map === 'unknown') return skip('is sparse, in a format that dbgtool does not read');
  return members.addFile(name, map ? expand(map, input, end - input.position) : input.take(size));
}
