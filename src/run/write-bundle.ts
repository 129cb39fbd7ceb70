import { dirname } from 'node:path';
import { checkAborted } from '../base/errors';
import type { Bundle } from '../bundle/bundle';
import type { Manifest } from '../bundle/manifest';
import { codecForName } from '../containers/tar/codecs';
import { sourceDate } from '../containers/tar/write';
import { followLinks } from '../fs/paths';
import type { CodecOptions } from './options';
import type { Run } from './run';
import { writeOutput } from './write-output';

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
  return async (bundle) => {
    const scratchDirectory = run.options.dryRun ? undefined : dirname(followLinks(output));
    const onRead = (): void => checkAborted(run.options.signal, output);
    let manifest: Manifest = { files: [], links: [] };
    const { size } = await writeOutput(run, output, bundle.origins, async (out) => {
      manifest = await bundle.write(out, { ...options, scratchDirectory, onRead });
    });
    return { size, ...manifest };
  };
}
