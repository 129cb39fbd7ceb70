/** The things that a server has for a build-id, and what each is called in a URL (debuginfod(8), "Web API"). */
import { join } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../../base/errors';
import { encodeName } from '../../base/names';
import type { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { readIdentity } from '../../elf/links';
import { withElf } from '../../elf/read';

export type Artifact =
  { readonly kind: 'debuginfo' | 'executable' } | { readonly kind: 'source'; readonly path: string };

export function serverPath(id: BuildId, artifact: Artifact): string {
  if (artifact.kind !== 'source') return id.serverPath(artifact.kind);
  if (!artifact.path.startsWith('/')) throw new DbgtoolError('usage', artifact.path, 'a source path must be absolute');
  // Dot segments are resolved first, or they would climb out of `source` in the URL.
  const bytes = encodeName(join(artifact.path)).toString('latin1');
  return id.serverPath(`source${bytes.replace(/[^\w./~-]/g, percentEncode)}`);
}

/** `byte` is one character of Latin-1. */
export function percentEncode(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;
}

/**
 * Checks a downloaded file. It returns what the file is instead, or undefined if it is the artifact that was asked for.
 */
export async function flawOf(path: string, id: BuildId, artifact: Artifact): Promise<string | undefined> {
  if (artifact.kind === 'source') return undefined;
  try {
    return await withElf(path, async (file) => {
      const actual = await readIdentity(file);
      if (actual !== id.hex) return `a file with ${actual === null ? 'no build-id' : `the build-id ${actual}`}`;
      if (artifact.kind === 'executable') return file.isDebugOnly ? 'a debug file' : undefined;
      return file.isDebugOnly || hasDebugInfo(file) ? undefined : 'a binary without DWARF';
    });
  } catch (error) {
    return toDbgtoolError(error, path).reason;
  }
}
