/** Opens a tarball, package or zip file, and checks a tarball against its manifest if it has one. */
import { DbgtoolError } from '../base/errors';
import { containerKindOf } from '../containers/identify';
import { sha256Of } from '../containers/sha256';
import { unpack, type Unpacked } from '../containers/unpack';
import type { Source } from '../io/source';
import { type Manifest, MANIFEST_PATH, readManifest } from './manifest';

export interface Container extends Pick<Unpacked, 'links' | 'skipped'> {
  /** By path. The names of a hard link share one `Source`. */
  readonly files: ReadonlyMap<string, Source>;
  /** Undefined for another tool's container. Otherwise the members have been checked against it. */
  readonly manifest: Manifest | undefined;
}

/** The members can be read until `use` ends. Rejects with `NotAContainer` if `source` holds something else. */
export async function withContainer<T>(
  source: Source,
  scratchDirectory: string | undefined,
  use: (container: Container) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const { files, links, skipped, close } = await unpack(source, scratchDirectory, signal);
  try {
    // In a package or zip file that was made from an unpacked tarball, a manifest is about that tarball.
    const manifestSource = containerKindOf(source) === 'tar' ? files.get(MANIFEST_PATH) : undefined;
    if (manifestSource) files.delete(MANIFEST_PATH);
    const manifest = manifestSource && readManifest(manifestSource);
    if (manifest) await checkAgainst(manifest, files, links, source);
    return await use({ files, links, skipped, manifest });
  } finally {
    close();
  }
}

async function checkAgainst(
  manifest: Manifest,
  files: ReadonlyMap<string, Source>,
  links: ReadonlyMap<string, string>,
  container: Source,
): Promise<void> {
  const differs = (what: string): DbgtoolError =>
    new DbgtoolError('mismatch', container.name, `does not match its manifest: ${what}`);
  for (const { path, size, sha256 } of manifest.files) {
    const member = files.get(path);
    if (!member) throw differs(`${path} is missing`);
    if (member.size !== size || (await sha256Of(member)) !== sha256)
      throw differs(`${path} has another size or SHA-256`);
  }
  for (const { path, target } of manifest.links) {
    if (links.get(path) !== target) throw differs(`the link ${path} is missing or leads elsewhere`);
  }
  const listed = new Set([...manifest.files, ...manifest.links].map(({ path }) => path));
  const stranger = [...files.keys(), ...links.keys()].find((path) => !listed.has(path));
  if (stranger !== undefined) throw differs(`${stranger} is not listed`);
}
