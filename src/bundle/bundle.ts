/** The members of a tarball that is being put together. */
import { tmpdir } from 'node:os';
import { dirname, normalize, relative } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { compareNames } from '../base/names';
import { sha256Of } from '../containers/sha256';
import { type TarMember, tarStream } from '../containers/tar/write';
import { spill } from '../fs/temporary';
import type { Codec, EncodeOptions } from '../io/codecs/codec';
import type { Content } from '../io/content';
import { BufferSource } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import { encodeManifest, type Manifest, MANIFEST_PATH, type ManifestFile } from './manifest';

export type BundledFile = Pick<ManifestFile, 'kind' | 'buildId'> & {
  readonly content: Content;
  /** The file that it comes from, for messages. */
  readonly origin: string;
};

export interface BundleOptions extends EncodeOptions {
  readonly codec: Codec | undefined;
  readonly date: Date;
  /** Where members that have to be made, such as an extracted debug file, are kept until they are written. */
  readonly scratchDirectory?: string;
  readonly onRead?: (size: number) => void;
}

export class Bundle {
  /**
   * This is called for a member that could not be made. If it does not throw, the bundle is written without that
   * member.
   */
  onUnmade: (error: unknown, origin: string) => void = (error) => {
    throw error;
  };
  private readonly files = new Map<string, BundledFile>();
  /** Each link, with the path of the file that it leads to. */
  private readonly links = new Map<string, string>();
  private readonly directories = new Set<string>();
  /** The directories that get a tar entry of their own. */
  private readonly listedDirectories = new Set<string>();

  constructor() {
    this.claim(MANIFEST_PATH);
  }

  get origins(): string[] {
    return Array.from(this.files.values(), ({ origin }) => origin);
  }

  get paths(): string[] {
    return [...this.files.keys(), ...this.links.keys()].sort(compareNames);
  }

  /** The file that `path` is or leads to. */
  resolve(path: string): string | undefined {
    return this.files.has(path) ? path : this.links.get(path);
  }

  add(path: string, file: BundledFile): void {
    if (!this.claim(path)) {
      const other = this.files.get(this.resolve(path) ?? '')?.origin ?? 'another member';
      throw new DbgtoolError('conflict', file.origin, `cannot be packed as ${path}, which clashes with ${other}`);
    }
    this.files.set(path, file);
  }

  fileAt(path: string): BundledFile | undefined {
    return this.files.get(path);
  }

  /** Takes a member out. The links to it go too, unless they are to lead to `successor` instead. */
  remove(path: string, successor?: string): void {
    this.files.delete(path);
    this.links.delete(path);
    for (const [link, target] of this.links) {
      if (target === path && successor !== undefined) this.links.set(link, successor);
      else if (target === path) this.links.delete(link);
    }
  }

  /** Puts another file in the place of a member. */
  replace(path: string, file: BundledFile): void {
    this.links.delete(path);
    this.files.set(path, file);
  }

  /** Returns false if the name is taken by something else. */
  link(path: string, target: string): boolean {
    if (this.resolve(path) === target) return true;
    if (!this.claim(path)) return false;
    this.links.set(path, target);
    return true;
  }

  /** Adds a directory that must be there even if it is empty. It is left out if a file or a link is in its way. */
  addDirectory(path: string): void {
    if (!this.directories.has(path) && !this.claim(path)) return;
    this.directories.add(path);
    this.listedDirectories.add(path);
  }

  async write(out: ExtentWriter, options: BundleOptions): Promise<Manifest> {
    // A header holds its member's size, so what is made on the fly has to be made first.
    const places = new Map<string, [offset: number, size: number]>();
    const makeAll = async (scratchOut: ExtentWriter): Promise<void> => {
      for (const [path, { content, origin }] of this.files) {
        if (typeof content !== 'function') continue;
        const start = scratchOut.position;
        try {
          await content(scratchOut);
          places.set(path, [start, scratchOut.position - start]);
        } catch (error) {
          this.onUnmade(error, origin);
          this.remove(path);
        }
      }
    };
    const scratch = await spill('a scratch file', makeAll, options.scratchDirectory ?? tmpdir());
    try {
      const members: TarMember[] = [];
      const files: ManifestFile[] = [];
      for (const [path, { kind, buildId, content, origin }] of sorted(this.files)) {
        const source =
          typeof content === 'function' ? scratch.window(...(places.get(path) ?? [0, 0]), origin) : content;
        files.push({ path, kind, buildId, size: source.size, sha256: await sha256Of(source, options.onRead) });
        members.push({ path, source, mode: kind === 'executable' ? 0o755 : 0o644 });
      }
      const links = sorted(this.links).map(([path, target]) => ({
        path,
        target: relative(`/${dirname(path)}`, `/${target}`),
      }));
      members.push({
        path: MANIFEST_PATH,
        source: new BufferSource(MANIFEST_PATH, encodeManifest({ files, links })),
        mode: 0o644,
      });

      const directories = Array.from(this.listedDirectories, (path) => ({ path: `${path}/` }));
      const stream = tarStream([...members, ...links, ...directories], options.date);
      for await (const chunk of options.codec?.encode(stream, options) ?? stream) await out.appendBytes(chunk);
      return { files, links };
    } finally {
      scratch.close();
    }
  }

  /** No member may lie outside the tarball, or under one that is a file or a link. */
  private claim(path: string): boolean {
    if (`/${path}` !== normalize(`/${path}`) || path.endsWith('/') || path === '') return false;
    const parents: string[] = [];
    for (let parent = dirname(path); parent !== '.'; parent = dirname(parent)) parents.push(parent);
    const isTaken = (name: string): boolean =>
      this.resolve(name) !== undefined || (name === MANIFEST_PATH && this.directories.size > 0);
    if (this.directories.has(path) || [path, ...parents].some(isTaken)) return false;
    for (const parent of parents) this.directories.add(parent);
    return true;
  }
}

function sorted<T>(byPath: ReadonlyMap<string, T>): [string, T][] {
  return [...byPath].sort(([a], [b]) => compareNames(a, b));
}
