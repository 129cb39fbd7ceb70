/** Opens a container, and checks a tarball against its manifest if it has one. */
import { DbgtoolError } from '../base/errors';
import { Allowance } from '../containers/allowance';
import { sha256Of } from '../containers/sha256';
import { isImage, isImageLayer, unpack, type Unpacked, type UnpackOptions } from '../containers/unpack';
import type { Source } from '../io/source';
import { type Manifest, MANIFEST_PATH, readManifest } from './manifest';

export interface Container extends Unpacked {
  /** Whether this is a tarball that could have had a manifest and has none. Container images never have one. */
  readonly isUnchecked: boolean;
}

/** Returns fresh limits for a file on disk. Every container that is nested in it counts against them too. */
export function limitsFor(source: Source, signal?: AbortSignal): Pick<UnpackOptions, 'allowance' | 'counts'> {
  return { allowance: new Allowance(source, { signal }), counts: { members: 0, size: 0 } };
}

/** Rejects with `NotAContainer` if `source` holds something else. The manifest is not among the files of the result. */
export async function openContainer(source: Source, options: UnpackOptions): Promise<Container> {
  const unpacked = await unpack(source, options);
  const { format, files, links } = unpacked;
  // A package, a zip file or an image may hold an unpacked tarball, whose manifest says nothing about the other
  // members.
  if (format !== 'tar' || isImageLayer(options.path) || isImage(unpacked)) return { ...unpacked, isUnchecked: false };
  const manifest = files.get(MANIFEST_PATH);
  files.delete(MANIFEST_PATH);
  if (manifest) await checkAgainst(readManifest(manifest), files, links, source);
  return { ...unpacked, isUnchecked: !manifest };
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
  const unlisted = [...files.keys(), ...links.keys()].find((path) => !listed.has(path));
  if (unlisted !== undefined) throw differs(`${unlisted} is not listed`);
}
