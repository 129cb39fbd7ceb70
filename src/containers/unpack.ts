/**
 * A container is a file that holds other files, its members: a tarball, a `.deb` or `.rpm` package, a zip file, or a
 * single compressed file. Debug info often travels in several, one inside the other.
 *
 * `identify.ts` tells the format, and that format's reader hands each member to `Members`, which checks its name and
 * appends its content to a nameless scratch file. A member then is a `Source` like any file on disk, named
 * `app.deb(usr/bin/app)`, and can be unpacked in its turn. An `Allowance` stops decompression bombs.
 *
 * A static archive (`ar/`) is not a container in this sense. Its members are objects, which are read where they lie.
 */
import { basename } from 'node:path';
import { required } from '../base/errors';
import type { ScratchSpace } from '../fs/scratch-space';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import type { Allowance } from './allowance';
import { toReadError } from './decompress';
import { type ContainerKind, containerKindOf, NotAContainer } from './identify';
import { Members, type NameCounts, type ScratchRange, type SkippedMember } from './members';

export interface Unpacked {
  /** `file` is a single compressed file, and `tar` includes compressed tarballs. */
  readonly format: Exclude<ContainerKind, 'compressed'> | 'file';
  /** The regular files by path. The names of a hard link share one `Source`. */
  readonly files: Map<string, Source>;
  /** The symlinks, each with its target as it is written. */
  readonly links: ReadonlyMap<string, string>;
  /** The members whose content could not be read. */
  readonly skipped: readonly SkippedMember[];
}

export interface UnpackOptions {
  readonly scratch: ScratchSpace;
  /** Nested containers share the allowance and the counts of the outermost one, so nesting raises no limit. */
  readonly allowance: Allowance;
  readonly counts: NameCounts;
  /** The container's own path, on disk or inside another container. */
  readonly path: string;
}

type Reader = (source: Source, members: Members) => Promise<void>;

/** Each reader is loaded when it is first needed. */
const FORMATS: Record<ContainerKind, { readonly name: string; readonly load: () => Promise<Reader> }> = {
  tar: { name: 'tarball', load: async () => (await import('./tar/read')).readTar },
  compressed: {
    name: 'tarball or compressed file',
    load: async () => (await import('./compressed-stream')).readCompressedStream,
  },
  deb: { name: 'Debian package', load: async () => (await import('./deb')).readDeb },
  rpm: { name: 'RPM package', load: async () => (await import('./rpm/read')).readRpm },
  zip: { name: 'zip file', load: async () => (await import('./zip')).readZip },
};

/** Unpacks one container, and leaves any containers among its members as they are. */
export async function unpack(source: Source, { scratch, allowance, counts, path }: UnpackOptions): Promise<Unpacked> {
  const kind = containerKindOf(source);
  if (!kind) throw new NotAContainer(source.name, 'is not a tarball, a package or a zip file');
  const read = await FORMATS[kind].load();
  let members: Members | undefined;
  const write = async (out: ExtentWriter): Promise<void> => {
    members = new Members(source, out, allowance, { counts, allowsAbsoluteNames: isImageLayer(path) });
    await read(source, members).catch((error: unknown) => {
      // A file that is still being written looks damaged, so that cause is reported first.
      source.checkUnchanged();
      throw toReadError(source, FORMATS[kind].name, error);
    });
    source.checkUnchanged();
  };
  const content = await scratch.append(source.name, write);

  const { files: ranges, onlyFile, links, skipped } = required(members, 'members');
  const files = new Map<string, Source>();
  const windowOn = ({ path, offset, size }: ScratchRange): Source =>
    files.get(path) ?? content.window(offset, size, `${source.name}(${path})`);
  for (const [name, range] of ranges) files.set(name, windowOn(range));
  if (!onlyFile) return { format: kind === 'compressed' ? 'tar' : kind, files, links, skipped };
  const name = decompressedName(basename(path));
  return { format: 'file', files: new Map([[name, windowOn({ ...onlyFile, path: name })]]), links, skipped };
}

/** The name that gunzip and its like give their output: `app.debug.gz` gives `app.debug`. */
export function decompressedName(path: string): string {
  return path.replace(/(?<=[^/])\.(gz|xz|lzma|zstd?|lz4)$/, '');
}

/** Whether a path is that of a layer in a container image: `blobs/sha256/HASH` (OCI), or `HASH/layer.tar` (Docker). */
export function isImageLayer(path: string): boolean {
  return /(^|\/)(blobs\/sha\d+\/[\da-f]+|[\da-f]{64}(\/layer\.tar|\.tar(\.gz)?))$/.test(path);
}

/** Whether a tarball is a container image, as `docker save` and `podman save` write it. */
export function isImage({ files }: Pick<Unpacked, 'files'>): boolean {
  return files.has('oci-layout') || (files.has('manifest.json') && [...files.keys()].some(isImageLayer));
}
