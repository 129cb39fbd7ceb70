import { dirname } from 'node:path';
import { DATA_FILE } from '../io/metadata';
import { followLinks, statOf } from '../io/paths';
import { checkAborted } from '../io/transaction';
import type { Bundle } from '../store/tarball/bundle';
import { codecForName } from '../store/tarball/codecs';
import type { Manifest } from '../store/tarball/manifest';
import { sourceDate } from '../store/tarball/write';
import type { CodecOptions } from './options';
import { refuseSameFile } from './rewrite';
import type { Run } from './run';

export type BundleWriter = (bundle: Bundle) => Promise<Manifest & { size: number }>;

/** Checks the name and the options now, so that a mistake in them costs no work. */
export async function bundleWriterFor(
  run: Run,
  output: string,
  { compressLevel: level, portable }: CodecOptions,
): Promise<BundleWriter> {
  const options = {
    codec: await codecForName(output, level),
    date: sourceDate(process.env),
    level,
    portable,
    jobs: run.jobs,
  };
  return (bundle) =>
    run.transaction(async (transaction) => {
      if (statOf(output)) for (const origin of bundle.origins) refuseSameFile(output, 'the output', origin, 'an input');
      const staged = transaction.create(output, { metadata: DATA_FILE });
      const scratchFolder = run.options.dryRun ? undefined : dirname(followLinks(output));
      const manifest = await bundle.write(staged.out, {
        ...options,
        scratchFolder,
        onRead: () => checkAborted(run.options.signal, output),
      });
      return { size: (await staged.finish()).size, ...manifest };
    });
}
