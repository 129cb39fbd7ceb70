/**
 * Finds every file that an input holds, at any depth of containers up to `MAX_DEPTH`. `store add`, `pack` and
 * `store prune --keep` all read their operands through here, so that they see the same files.
 */
import { basename } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../base/errors';
import type { Container } from '../bundle/read';
import { classifyShallowly, isNamedLikeContainer, type ShallowFile } from '../containers/classify';
import { isEmptyTarball, NotAContainer, UnsupportedFormat } from '../containers/identify';
import type { UnpackOptions } from '../containers/unpack';
import { isElf } from '../elf/identify';
import type { FilePool } from '../fs/file-pool';
import { ScratchSpace } from '../fs/scratch-space';
import type { Source } from '../io/source';
import { type Input, otherPathsOf } from './inputs';

/** How many containers may lie around a file. A `.deb` in a layer of an image in a CI job's zip file has four. */
export const MAX_DEPTH = 8;

/** A file on disk, or a member of a container. */
export interface OperandFile {
  readonly source: Source;
  /** The file's path, and then those of the links to it. A member has the paths that it has in its container. */
  readonly paths: readonly [string, ...string[]];
  /** The file on disk that this file is, or that holds it. */
  readonly input: Input;
  /** How many containers lie around the file. It is 0 for a file on disk. */
  readonly depth: number;
  /** Whether the user named this very file, or a compressed copy of it. */
  readonly isNamed: boolean;
}

/**
 * A file whose content is unknown, because it is damaged, unreadable, nested too deeply or of an unsupported format.
 */
export interface Unopened {
  readonly error: DbgtoolError;
  /** `container` is a container on disk, `member` lies inside one, and `file` is any other file on disk. */
  readonly what: 'file' | 'container' | 'member';
  readonly input: Input;
  /** Whether the command should fail. Otherwise a warning is enough. */
  readonly isError: boolean;
}

export type Finding =
  | { readonly is: 'file'; readonly found: OperandFile; readonly content: ShallowFile }
  | { readonly is: 'unopened'; readonly unopened: Unopened }
  /** A compressed file that holds something else, such as a manual page. */
  | { readonly is: 'irrelevant'; readonly file: string; readonly reason: string }
  /** A tarball on disk that has no checksums of its members. */
  | { readonly is: 'unchecked'; readonly file: string };

export interface ReadOptions {
  /** Where containers are unpacked. The default is `TMPDIR`. */
  readonly scratchDirectory?: string;
  readonly signal?: AbortSignal;
}

type Limits = Pick<UnpackOptions, 'allowance' | 'counts'>;

/** The files that it finds can be read until `pool` is closed. */
export class OperandReader {
  private readonly scratch: ScratchSpace;

  constructor(
    private readonly pool: FilePool,
    private readonly options: ReadOptions = {},
  ) {
    this.scratch = new ScratchSpace(pool, options.scratchDirectory);
  }

  /** Rejects only if the run is aborted. Calls must not overlap. */
  async read(input: Input): Promise<Finding[]> {
    const scratchSize = this.scratch.size;
    try {
      const paths = [input.path, ...otherPathsOf(input)] as const;
      const isNamed = input.directory === undefined;
      return await this.visit({ source: this.pool.add(input.path), paths, input, depth: 0, isNamed });
    } catch (thrown) {
      const error = toDbgtoolError(thrown, input.path);
      if (error.code === 'aborted') throw error;
      this.scratch.truncate(scratchSize);
      return [{ is: 'unopened', unopened: { error, what: 'file', input, isError: true } }];
    }
  }

  private async visit(found: OperandFile, limits?: Limits): Promise<Finding[]> {
    const { source, input, depth, isNamed } = found;
    try {
      const content = classifyShallowly(source);
      if (content.kind === 'unsupported') throw new UnsupportedFormat(source.name, content.description);
      if (content.kind === 'data' && shouldBeContainer(found) && !isEmptyTarball(source)) return [unrecognized(found)];
      if (content.kind !== 'container') return [{ is: 'file', found, content }];
      if (depth < MAX_DEPTH) return await this.visitMembers(found, limits);
      const reason = `lies inside ${MAX_DEPTH} other containers, and dbgtool looks no deeper`;
      return [unreadMember(input, source.name, reason)];
    } catch (thrown) {
      const error = toDbgtoolError(thrown, source.name);
      if (error instanceof NotAContainer && !isNamed)
        return [
          shouldBeContainer(found)
            ? unrecognized(found)
            : { is: 'irrelevant', file: source.name, reason: error.reason },
        ];
      // A broken limit or a full disk ends the whole input, since each further member would run into it again.
      const isAboutContent = ['malformed', 'unsupported', 'mismatch', 'not-elf'].includes(error.code);
      if (!isAboutContent) throw error;
      const isElfFile = isElf(source);
      // Images and source packages often hold damaged files as test data, so damage deep inside is only a warning.
      const isError = isNamed || (!(error instanceof UnsupportedFormat) && depth <= (isElfFile ? 1 : 0));
      const what = depth > 0 ? 'member' : isElfFile ? 'file' : 'container';
      return [{ is: 'unopened', unopened: { error, what, input, isError } }];
    }
  }

  private async visitMembers(found: OperandFile, outerLimits: Limits | undefined): Promise<Finding[]> {
    const { source, paths, input, depth } = found;
    const { limitsFor, openContainer } = await import('../bundle/read');
    const limits = outerLimits ?? limitsFor(source, this.options.signal);
    const scratchSize = this.scratch.size;
    const container = await openContainer(source, { ...limits, scratch: this.scratch, path: paths[0] });

    const findings: Finding[] = container.isUnchecked && depth === 0 ? [{ is: 'unchecked', file: source.name }] : [];
    for (const { path, reason } of container.skipped)
      findings.push(unreadMember(input, `${source.name}(${path})`, reason));
    for (const member of await membersOf(container, found))
      for (const finding of await this.visit(member, limits)) findings.push(finding);
    // Only ELF files and named files are read again, so a container without any need not take up space.
    if (!findings.some((finding) => finding.is === 'file' && ('file' in finding.content || finding.found.isNamed)))
      this.scratch.truncate(scratchSize);
    return findings;
  }
}

async function membersOf(container: Container, outer: OperandFile): Promise<OperandFile[]> {
  const { pathsOfMembers } = await import('../containers/member-paths');
  const isNamed = outer.isNamed && container.format === 'file';
  // The names of a file on disk may be absolute, and those of a member never are.
  const ownPaths = outer.depth > 0 ? outer.paths : outer.paths.map((path) => basename(path));
  return Array.from(pathsOfMembers(container, ownPaths), ([source, paths]) => ({
    source,
    paths,
    input: outer.input,
    depth: outer.depth + 1,
    isNamed,
  }));
}

/**
 * A download that failed may leave an empty `app.deb` in a directory, and that must not pass for a file of no interest.
 */
function shouldBeContainer({ paths, depth, isNamed }: OperandFile): boolean {
  return depth === 0 && !isNamed && isNamedLikeContainer(paths[0]);
}

function unrecognized({ source, input }: OperandFile): Finding {
  const error = source.malformed('does not hold what its name says, so it may be damaged or encrypted');
  return { is: 'unopened', unopened: { error, what: 'container', input, isError: false } };
}

function unreadMember(input: Input, file: string, reason: string): Finding {
  const error = new DbgtoolError('unsupported', file, reason);
  return { is: 'unopened', unopened: { error, what: 'member', input, isError: false } };
}
