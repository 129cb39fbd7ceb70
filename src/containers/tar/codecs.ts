/** Chooses the compression of a new tarball from its file name. */
import { usageError } from '../../base/errors';
import type { Codec } from '../../io/codecs/codec';
import { loadCodec } from '../../io/codecs/load';

const FORMATS = [
  { suffix: /\.tar$/, maxLevel: 0, load: () => undefined },
  {
    suffix: /\.(tar\.gz|tgz)$/,
    maxLevel: 9,
    load: async () => (await import('../../io/codecs/gzip')).gzipCodec,
  },
  { suffix: /\.(tar\.zst|tzst)$/, maxLevel: 22, load: () => loadCodec('zstd') },
  {
    suffix: /\.(tar\.xz|txz)$/,
    maxLevel: 9,
    load: async (path: string) => (await import('../../io/codecs/xz')).loadXz(path),
  },
];

export async function codecForName(path: string, level: number | undefined): Promise<Codec | undefined> {
  const format = FORMATS.find(({ suffix }) => suffix.test(path));
  if (!format) throw usageError(`${path}: the name must end in .tar, .tar.gz, .tar.zst or .tar.xz`);
  if (level !== undefined && !(Number.isInteger(level) && level >= 1 && level <= format.maxLevel)) {
    throw usageError(
      format.maxLevel
        ? `--compress-level for ${path} is 1 to ${format.maxLevel}, not ${level}`
        : '--compress-level needs a compressed tarball',
    );
  }
  return format.load(path);
}
