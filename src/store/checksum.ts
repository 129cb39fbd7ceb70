/** The SHA-256 that a record holds for each file. */
import { sha256Of } from '../containers/sha256';
import type { Source } from '../io/source';

const MAX_REMEMBERED_FILES = 256;

const bySource = new WeakMap<Source, Promise<string>>();
const byVersion = new Map<string, Promise<string>>();

/** The result is remembered, since every build of a release can bring the same large alt file along. */
export function checksumOf(source: Source, onRead?: (size: number) => void): Promise<string> {
  const { version } = source;
  const known = bySource.get(source) ?? (version === undefined ? undefined : byVersion.get(version));
  const checksum = known ?? sha256Of(source, onRead);
  bySource.set(source, checksum);
  if (version !== undefined) {
    // A Map keeps its keys in the order of insertion, so the first is the one that was used least recently.
    byVersion.delete(version);
    byVersion.set(version, checksum);
    if (byVersion.size > MAX_REMEMBERED_FILES) byVersion.delete(byVersion.keys().next().value as string);
    checksum.catch(() => byVersion.delete(version));
  }
  return checksum;
}
