/**
 * Reads and writes devices and pipes, such as `/dev/stdout`. A rename would replace the device, so it is written
 * directly.
 */
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { attempt } from '../base/errors';
import { chunksOf, range } from '../io/extent';
import type { ExtentWriter } from '../io/writer';
import { native, stat } from './paths';
import { spill } from './temporary';

export function isDevice(path: string): boolean {
  const stats = stat(path);
  return descriptorNamed(path) !== undefined || stats?.isCharacterDevice() === true || stats?.isFIFO() === true;
}

function descriptorNamed(path: string): number | undefined {
  if (path === '/dev/stdout') return 1;
  if (path === '/dev/stderr') return 2;
  const digits = /^\/dev\/fd\/(\d+)$/.exec(path)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export async function writeToDevice(path: string, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
  // A file that the shell has opened is written at the shell's position, so that its next output follows this one.
  const inherited = stat(path)?.isFile() ? descriptorNamed(path) : undefined;
  const fd = inherited ?? attempt(path, 'open', () => openSync(native(path), 'a'));
  try {
    for await (const chunk of chunks) attempt(path, 'write', () => writeFileSync(fd, chunk));
  } finally {
    if (inherited === undefined) closeSync(fd);
  }
}

/** An ELF header depends on what follows it, so the file is finished in a scratch file before it goes to a device. */
export async function writeThroughScratch(
  path: string,
  write: (out: ExtentWriter) => Promise<void>,
): Promise<{ size: number }> {
  const scratch = await spill(path, write);
  try {
    await writeToDevice(path, chunksOf(range(scratch)));
    return { size: scratch.size };
  } finally {
    scratch.close();
  }
}

/**
 * Whether `path` is a pipe or a device that can be read to its end. Most character devices, like `/dev/zero`, never
 * end.
 */
export function isReadableDevice(path: string): boolean {
  const stats = stat(path);
  return stats?.isFIFO() === true || (stats?.isFile() === false && ['/dev/null', '/dev/stdin'].includes(path));
}

export function readDevice(path: string): Buffer {
  return attempt(path, 'read', () => readFileSync(native(path)));
}
