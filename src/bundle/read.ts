/** Reads a tarball into one nameless scratch file. A member's name never becomes a path. */
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { DbgtoolError, messageOf } from '../base/errors';
import { encodeName } from '../base/names';
import { codecForContent } from '../containers/tar/codecs';
import { spill } from '../fs/temporary';
import { chunksOf, range } from '../io/extent';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import { type Manifest, MANIFEST_PATH, readManifest, sha256Of } from './manifest';

export interface Container {
  /** By path. The names of a hard link share one `Source`. */
  readonly files: ReadonlyMap<string, Source>;
  /** Symlinks, each with its target as it is written. */
  readonly links: ReadonlyMap<string, string>;
  /** Members with content that was not read. */
  readonly skipped: readonly { readonly path: string; readonly reason: string }[];
  /** Undefined for another tool's tarball. Otherwise the members have been checked against it. */
  readonly manifest: Manifest | undefined;
}

interface Listing {
  readonly files: Map<string, { offset: number; size: number }>;
  readonly links: Map<string, string>;
}

/** The members can be read until `use` ends. */
export async function withContainer<T>(
  source: Source,
  scratchFolder: string | undefined,
  use: (container: Container) => Promise<T>,
): Promise<T> {
  const listing: Listing = { files: new Map(), links: new Map() };
  const scratch = await spill(source.name, (out) => unpack(source, out, listing), scratchFolder);
  try {
    source.checkUnchanged();
    const files = new Map(
      Array.from(listing.files, ([path, { offset, size }]) => [
        path,
        scratch.window(offset, size, `${source.name}(${path})`),
      ]),
    );
    const manifestSource = files.get(MANIFEST_PATH);
    files.delete(MANIFEST_PATH);
    const manifest = manifestSource && readManifest(manifestSource);
    if (manifest) await checkAgainst(manifest, files, listing.links, source);
    return await use({ files, links: listing.links, skipped: [], manifest });
  } finally {
    scratch.close();
  }
}

async function unpack(source: Source, out: ExtentWriter, listing: Listing): Promise<void> {
  const codec = await codecForContent(source);
  const ready: Buffer[] = [];
  let failure: unknown;
  let [offset, sawEnd] = [0, false];
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  parser.on('error', (error: unknown) => (failure ??= error));
  parser.on('eof', () => (sawEnd = true));
  parser.on('entry', (entry: ReadEntry) => {
    const path = entry.path.replace(/^(\.\/)+/, '');
    const isFile = entry.type === 'File' || entry.type === 'OldFile';
    if (path.startsWith('/') || path.split('/').includes('..'))
      failure ??= new Error(`the member ${path} points outside it`);
    if (listing.files.has(path) || listing.links.has(path)) failure ??= new Error(`it has two members named ${path}`);
    if (entry.type === 'SymbolicLink') listing.links.set(path, entry.linkpath ?? '');
    if (isFile) listing.files.set(path, { offset, size: entry.size });
    if (isFile) offset += entry.size;
    entry.on('data', (chunk) => isFile && ready.push(chunk));
  });

  try {
    for await (const chunk of codec?.decode(chunksOf(range(source))) ?? chunksOf(range(source))) {
      // The parser holds on to a chunk that ends inside a block.
      if (!sawEnd) parser.write(Buffer.from(chunk));
      if (failure !== undefined) break;
      for (const part of ready.splice(0)) await out.appendBytes(part);
    }
  } catch (error) {
    if (error instanceof DbgtoolError) throw error;
    failure ??= error;
  }
  if (failure !== undefined || !sawEnd)
    throw source.malformed(`not a sound tarball: ${messageOf(failure ?? 'it is cut short')}`);
}

/** The parser reads names as UTF-8, and so loses any other byte. */
function asParsed(name: string): string {
  return encodeName(name).toString();
}

async function checkAgainst(
  manifest: Manifest,
  files: ReadonlyMap<string, Source>,
  links: ReadonlyMap<string, string>,
  tarball: Source,
): Promise<void> {
  const differs = (what: string): DbgtoolError =>
    new DbgtoolError('mismatch', tarball.name, `does not match its manifest: ${what}`);
  for (const { path, size, sha256 } of manifest.files) {
    const member = files.get(asParsed(path));
    if (!member) throw differs(`${path} is missing`);
    if (member.size !== size || (await sha256Of(member)) !== sha256)
      throw differs(`${path} has another size or SHA-256`);
  }
  for (const { path, target } of manifest.links) {
    if (links.get(asParsed(path)) !== asParsed(target)) throw differs(`the link ${path} is missing or leads elsewhere`);
  }
  const listed = new Set([...manifest.files, ...manifest.links].map(({ path }) => asParsed(path)));
  const stranger = [...files.keys(), ...links.keys()].find((path) => !listed.has(path));
  if (stranger !== undefined) throw differs(`${stranger} is not listed`);
}
