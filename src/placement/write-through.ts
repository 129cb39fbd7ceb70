/** Changes a file under all its hard links, as GNU strip does. Unlike a rename, a kill can cut this short. */
import { chmodSync, closeSync, ftruncateSync, openSync } from 'node:fs';
import { attempt, systemCode } from '../base/errors';
import type { FileSource } from '../fs/file-source';
import { applyMetadata } from '../fs/metadata';
import { native } from '../fs/paths';
import { chunksOf, range } from '../io/extent';
import { FileSink } from '../io/sink';

/**
 * Copies the content and the metadata of `finished` into `target`. Returns a warning for any metadata that could not be
 * kept.
 */
export async function writeThrough(target: FileSource, finished: FileSource): Promise<string[]> {
  const { path } = target;
  target.checkUnchanged();
  const fd = attempt(path, 'write', () => openForWriting(target));
  try {
    const sink = new FileSink(path, fd);
    const copy = (start: number, end: number): void => {
      let position = start;
      for (const chunk of chunksOf(range(finished, start, end - start))) {
        sink.writeNow(chunk, position);
        position += chunk.length;
      }
    };
    // The part that needs new space is written first, so that a full disk stops the work while the old bytes are still
    // whole.
    try {
      if (finished.size > target.size) copy(target.size, finished.size);
    } catch (error) {
      ftruncateSync(fd, target.size);
      throw error;
    }
    copy(0, Math.min(target.size, finished.size));
    attempt(path, 'write', () => ftruncateSync(fd, finished.size));
    // Writing clears setuid and capabilities.
    return await applyMetadata({ fd, path, name: path }, { like: finished, inPlace: true, preserveDates: true });
  } finally {
    attempt(path, 'write', () => closeSync(fd));
  }
}

function openForWriting({ path, stats }: FileSource): number {
  try {
    return openSync(native(path), 'r+');
  } catch (error) {
    if (systemCode(error) !== 'EACCES') throw error;
    chmodSync(native(path), (Number(stats.mode) & 0o7777) | 0o200);
    return openSync(native(path), 'r+');
  }
}
