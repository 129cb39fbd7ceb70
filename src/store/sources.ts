/** Adds a build's source files to a store, under the keys that a debuginfod client asks for. */
import { DbgtoolError, required } from '../base/errors';
import { forEachConcurrently } from '../io/parallel';
import type { BuildChange } from './build-change';
import type { SetToWrite, WrittenSource } from './debug-set';
import { literalSourceKey, resolveSourceKey, sourceKey } from './layout';

export async function addSources(
  build: BuildChange,
  { sources = [] }: SetToWrite,
): Promise<{ sources: WrittenSource[]; warnings: string[] }> {
  const { storage, id } = build;
  const byKey = new Map(sources.map(({ path, source }) => [sourceKey(id, path), source]));
  const written = new Map<string, WrittenSource>();
  const warnings: string[] = [];
  const addAll = (keys: readonly string[]): Promise<void> =>
    forEachConcurrently(keys, storage.concurrency ?? 1, async (key) => {
      const source = required(byKey.get(resolveSourceKey(key)), 'source file');
      try {
        const file = await build.putUnlessTaken(key, 'source', source);
        written.set(key, {
          path: storage.pathOf(key),
          size: 0,
          crc: 0,
          ...file,
          origin: source.name,
          isRefused: !file,
        });
      } catch (error) {
        // A path that the storage cannot take as a key is no reason to leave out the rest.
        if (!(error instanceof DbgtoolError) || error.code !== 'unsupported') throw error;
        warnings.push(`left out a source file: ${error.message}`);
      }
    });
  await addAll([...byKey.keys()]);
  // A bucket does not resolve `..`, so a source whose path has that is stored under the path as it is too.
  const literal = storage.hasLiteralKeys ? sources.flatMap(({ path }) => literalSourceKey(id, path) ?? []) : [];
  await addAll([...new Set(literal)].filter((key) => written.get(resolveSourceKey(key))?.isRefused === false));
  return { sources: [...byKey.keys()].flatMap((key) => written.get(key) ?? []), warnings };
}
