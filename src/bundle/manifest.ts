/** The list of a tarball's members. docs/formats.md describes it. */
import { DbgtoolError } from '../base/errors';
import { hasFields, isListOf, parseIfJson } from '../base/json';
import type { Source } from '../io/source';

export const DEBUG_ROOT = 'usr/lib/debug';
export const MANIFEST_PATH = `${DEBUG_ROOT}/dbgtool-manifest.json`;

const FORMAT = 'dbgtool-manifest';
const VERSION = 1;
const MAX_SIZE = 256 << 20;

/** A regular file in a tarball. */
export interface ManifestFile {
  readonly path: string;
  readonly kind: 'debuginfo' | 'alt' | 'dwp' | 'dwo' | 'executable' | 'source' | 'core' | 'script' | 'backtrace';
  /** A DWP file has no id of its own, and gets that of its program. */
  readonly buildId: string | null;
  readonly size: number;
  readonly sha256: string;
}

/** What a tarball holds, apart from the manifest itself. */
export interface Manifest {
  readonly files: readonly ManifestFile[];
  readonly links: readonly { readonly path: string; readonly target: string }[];
}

export function encodeManifest({ files, links }: Manifest): Buffer {
  return Buffer.from(`${JSON.stringify({ format: FORMAT, version: VERSION, files, links }, null, 2)}\n`);
}

export function readManifest(source: Source): Manifest {
  const damaged = (): DbgtoolError => source.malformed('the manifest is damaged');
  const document = parseIfJson(source.readUpTo(0, MAX_SIZE).toString());
  if (!hasFields(document, { format: 'string', version: 'number' }) || document.format !== FORMAT) throw damaged();
  if (document.version !== VERSION) {
    throw new DbgtoolError(
      'unsupported',
      source.name,
      `the manifest has version ${String(document.version)}, which takes a newer dbgtool`,
    );
  }
  const { files, links } = document;
  const isFile = (file: unknown): file is ManifestFile =>
    hasFields(file, { path: 'string', kind: 'string', size: 'number', sha256: 'string' }) &&
    (file.buildId === null || typeof file.buildId === 'string');
  const isLink = (link: unknown): link is Manifest['links'][number] =>
    hasFields(link, { path: 'string', target: 'string' });
  if (isListOf(files, isFile) && isListOf(links, isLink)) return { files, links };
  throw damaged();
}
