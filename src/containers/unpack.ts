/** Reads a container of any kind into a scratch file. Each reader is loaded when it is first needed. */
import { required } from '../base/errors';
import { spill } from '../fs/temporary';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import { Allowance } from './allowance';
import { blame } from './decompress';
import { type ContainerKind, containerKindOf, NotAContainer } from './identify';
import { Members, type Place, type SkippedMember } from './members';

export interface Unpacked {
  /** By path. The names of a hard link share one `Source`. */
  readonly files: Map<string, Source>;
  /** Symlinks, each with its target as it is written. */
  readonly links: ReadonlyMap<string, string>;
  /** Members with content that was not read. */
  readonly skipped: readonly SkippedMember[];
  readonly close: () => void;
}

type Reader = (source: Source, members: Members) => Promise<void>;

const FORMATS: Record<ContainerKind, { readonly name: string; readonly load: () => Promise<Reader> }> = {
  tar: { name: 'tarball', load: async () => (await import('./tar/read')).readTar },
  deb: { name: 'Debian package', load: async () => (await import('./deb')).readDeb },
  rpm: { name: 'RPM package', load: async () => (await import('./rpm/read')).readRpm },
  zip: { name: 'zip file', load: async () => (await import('./zip')).readZip },
};

/** The caller closes the result. */
export async function unpack(source: Source, scratchDirectory?: string, signal?: AbortSignal): Promise<Unpacked> {
  const kind = containerKindOf(source);
  if (!kind) throw new NotAContainer(source.name, 'is not a tarball, a package or a zip file');
  const read = await FORMATS[kind].load();
  let members: Members | undefined;
  const write = async (out: ExtentWriter): Promise<void> => {
    members = new Members(source, out, new Allowance(source, { signal }));
    await read(source, members).catch((error: unknown) => {
      // A file that is still being written looks damaged.
      source.checkUnchanged();
      throw blame(source, FORMATS[kind].name, error);
    });
    source.checkUnchanged();
  };
  const scratch = await spill(source.name, write, scratchDirectory);

  const { files: places, links, skipped } = required(members, 'members');
  const files = new Map<string, Source>();
  const windowOn = ({ path, offset, size }: Place): Source =>
    files.get(path) ?? scratch.window(offset, size, `${source.name}(${path})`);
  for (const [path, place] of places) files.set(path, windowOn(place));
  return { files, links, skipped, close: () => scratch.close() };
}
