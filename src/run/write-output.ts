import { DATA_FILE, type Metadata } from '../fs/metadata';
import { stat } from '../fs/paths';
import type { ExtentWriter, Written } from '../io/writer';
import { refuseSameFile } from './rewrite';
import type { Run } from './run';

/**
 * Writes a file of data, such as a tarball or a flat image, at a path that the user named. It refuses to replace one of
 * `inputs`.
 */
export function writeOutput(
  run: Run,
  path: string,
  inputs: readonly string[],
  write: (out: ExtentWriter) => Promise<void>,
  metadata: Metadata = DATA_FILE,
): Promise<Written> {
  if (stat(path)) for (const input of inputs) refuseSameFile(path, 'the output', input, 'an input');
  const target = { path, isNamed: true, force: run.options.force };
  return run.place((place) => {
    place.addNearby(...inputs);
    return place.put(target, { kind: 'data' }, write, { metadata });
  });
}
