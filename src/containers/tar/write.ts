/** A tar stream that depends on nothing but its members: sorted, owned by root, and all of one date. */
import { Header } from 'tar/header';
import { usageError } from '../../base/errors';
import { compareNames, encodeName } from '../../base/names';
import { alignUp } from '../../base/quantities';
import { chunksOf, range } from '../../io/extent';
import type { Source } from '../../io/source';
import { BLOCK_SIZE, RECORD_SIZE } from './header';

/** A file, a symlink or a directory. */
export type TarMember =
  | { readonly path: string; readonly source: Source; readonly mode: number }
  | { readonly path: string; readonly target: string }
  | { readonly path: string };

const SHORT_NAME = /^[ -~]{0,99}$/;

/** https://reproducible-builds.org/specs/source-date-epoch/ */
export function sourceDate(env: NodeJS.ProcessEnv): Date {
  const text = env.SOURCE_DATE_EPOCH || '0';
  if (/^\d{1,10}$/.test(text)) return new Date(1000 * Number(text));
  throw usageError(`SOURCE_DATE_EPOCH must be a whole number of seconds, not "${text}"`);
}

export async function* tarStream(members: readonly TarMember[], mtime: Date): AsyncGenerator<Buffer> {
  let size = 0;
  for (const member of [...members].sort((a, b) => compareNames(a.path, b.path))) {
    for (const chunk of blocksOf(member, mtime)) {
      size += chunk.length;
      yield chunk;
    }
  }
  yield Buffer.alloc(alignUp(size + 2 * BLOCK_SIZE, RECORD_SIZE) - size);
}

function* blocksOf(member: TarMember, mtime: Date): Generator<Buffer> {
  // `Header` writes a size past 8 GiB in base 256.
  const header = (fields: ConstructorParameters<typeof Header>[0] & object): Buffer => {
    const block = Buffer.alloc(BLOCK_SIZE);
    new Header({ uid: 0, gid: 0, uname: 'root', gname: 'root', mode: 0o644, size: 0, mtime, ...fields }).encode(block);
    return block;
  };
  // GNU's long names are plain bytes, which pax records cannot be.
  function* longName(type: 'NextFileHasLongPath' | 'NextFileHasLongLinkpath', name: string): Generator<Buffer, string> {
    if (SHORT_NAME.test(name)) return name;
    const bytes = encodeName(`${name}\0`);
    yield header({ path: '././@LongLink', type, size: bytes.length });
    yield Buffer.concat([bytes], alignUp(bytes.length, BLOCK_SIZE));
    return name
      .replace(/[^ -~]/g, '_')
      .slice(0, 99)
      .replace(/\/$/, '_');
  }

  const path = yield* longName('NextFileHasLongPath', member.path);
  if ('target' in member) {
    const linkpath = yield* longName('NextFileHasLongLinkpath', member.target);
    yield header({ path, type: 'SymbolicLink', linkpath, mode: 0o777 });
    return;
  }
  if (!('source' in member)) {
    yield header({ path, type: 'Directory', mode: 0o755 });
    return;
  }
  const { source, mode } = member;
  yield header({ path, type: 'File', size: source.size, mode });
  yield* chunksOf(range(source));
  source.checkUnchanged();
  yield Buffer.alloc(alignUp(source.size, BLOCK_SIZE) - source.size);
}
