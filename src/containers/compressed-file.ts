/** A single ELF file that is compressed as a whole, as systemd-coredump and abrt keep cores. */
import { DbgtoolError } from '../base/errors';
import { ELF_MAGIC } from '../elf/constants';
import type { FilePool } from '../fs/file-pool';
import type { FileSource } from '../fs/file-source';
import { spill } from '../fs/temporary';
import { compressionOf } from '../io/codecs/identify';
import type { Source } from '../io/source';
import { CutShort, withReader } from '../io/stream-reader';
import type { ExtentWriter } from '../io/writer';
import { Allowance } from './allowance';
import { appendSparsely, toReadError, decompress } from './decompress';

/**
 * Opens a file. If it is compressed, its content is unpacked into a sparse scratch file that lasts as long as `pool`.
 */
export async function openPlainElf(pool: FilePool, path: string, signal?: AbortSignal): Promise<Source> {
  const source = pool.add(path);
  return compressionOf(source.readUpTo(0, 16)) ? pool.adopt(await unpackElf(source, signal)) : source;
}

/**
 * A stream that is cut short is unpacked as far as it goes, because a full disk often cuts a core whose start is
 * useful.
 */
async function unpackElf(source: Source, signal?: AbortSignal): Promise<FileSource> {
  // Zeros are not limited, because the sanitizers map terabytes that they never touch.
  const allowance = new Allowance(source, { signal, anyZeros: true });
  const write = async (out: ExtentWriter): Promise<void> => {
    await withReader(allowance.meter(await decompress(source)), async (input) => {
      if (!(await input.peek(ELF_MAGIC.length)).equals(ELF_MAGIC))
        throw new DbgtoolError('not-elf', source.name, 'is compressed, and what it holds is not an ELF file');
      for await (const chunk of input.rest()) await appendSparsely(out, chunk);
    }).catch((error: unknown) => {
      if (!(error instanceof CutShort && out.position > 0)) throw toReadError(source, 'compressed file', error);
    });
    source.checkUnchanged();
  };
  return spill(source.name, write);
}
