/** Computes SHA-256, which an RPM package's header and a tarball's manifest both use to check content. */
import { chunksOf, range } from '../io/extent';
import { letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';

export async function sha256Of(source: Source, onRead?: (size: number) => void): Promise<string> {
  // Loading this module takes a tenth of a short run, and most runs need no checksum.
  const hash = (await import('node:crypto')).createHash('sha256');
  for (const chunk of chunksOf(range(source))) {
    hash.update(chunk);
    onRead?.(chunk.length);
    await letSignalsIn();
  }
  return hash.digest('hex');
}
