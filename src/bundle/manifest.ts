/** The list of a tarball's members. docs/formats.md describes it. */
import { DbgtoolError } from '../base/errors';
import { parseJson } from '../base/names';
import type { Source } from '../io/source';

export const DEBUG_ROOT = 'usr/lib/debug';
export const MANIFEST_PATH = `${DEBUG_ROOT}/dbgtool-manifest.json`;

const FORMAT = 'dbgtool-manifest';
const VERSION = 1;
const MAX_SIZE = 256 << 20;

/** A regular file in a tarball. */
export interface ManifestFile {
  readonly path: string;
  readonly kind: 'debuginfo' | 'alt' | 'dwp' | 'dwo' | 'executable' | 'source' | 'core' | 'script';
  /** For a package, its program's. */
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
  let document: unknown;
  try {
    document = parseJson(source.readUpTo(0, MAX_SIZE).toString());
  } catch {
    throw damaged();
  }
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
  if (Array.isArray(files) && files.every(isFile) && Array.isArray(links) && links.every(isLink))
    return { files, links };
  throw damaged();
}

function hasFields(value: unknown, types: Record<string, 'string' | 'number'>): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(types).every(([name, type]) => typeof (value as Record<string, unknown>)[name] === type);
}
