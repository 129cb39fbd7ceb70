/**
 * Collects the members that a container's reader finds, and checks their names for every format. Their content goes
 * into a single scratch file, one member after another, so a member's name never becomes a path on disk.
 */
import { DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import type { Allowance } from './allowance';
import { appendSparsely } from './decompress';

export const MAX_NAME_SIZE = 64 << 10;
export const MAX_MEMBERS = 1_000_000;
const MAX_SIZE_OF_NAMES = 256 << 20;

/** A member's content is a series of buffers. A number among them is the size of a hole. */
export type MemberContent = Iterable<Buffer | number> | AsyncIterable<Buffer | number>;

/** Where a member lies in the scratch file. */
export interface ScratchRange {
  /** The first of the member's names. */
  readonly path: string;
  readonly offset: number;
  readonly size: number;
}

export interface SkippedMember {
  readonly path: string;
  readonly reason: string;
}

/** How many members have been seen, and how long their names and link targets are together. */
export interface NameCounts {
  members: number;
  size: number;
}

export interface MembersOptions {
  readonly counts: NameCounts;
  /** Some tools that build container images start the names in a layer with a slash. */
  readonly allowsAbsoluteNames?: boolean;
}

export class Members {
  readonly files = new Map<string, ScratchRange>();
  readonly links = new Map<string, string>();
  readonly skipped: SkippedMember[] = [];
  /** The content of a single compressed file, which has no name of its own. */
  onlyFile: Omit<ScratchRange, 'path'> | undefined;

  constructor(
    private readonly container: Source,
    private readonly out: ExtentWriter,
    readonly allowance: Allowance,
    private readonly options: MembersOptions = { counts: { members: 0, size: 0 } },
  ) {}

  async addFile(name: string, content: MemberContent): Promise<void> {
    const path = this.claim(name);
    this.files.set(path, { path, ...(await this.write(content)) });
  }

  async addOnlyFile(content: MemberContent): Promise<void> {
    this.onlyFile = await this.write(content);
  }

  addSymlink(name: string, target: string): void {
    this.links.set(this.claim(name, target), target);
  }

  /** Adds another name for `original`, which must be an earlier member. */
  addHardLink(name: string, original: string): void {
    const path = normalize(original);
    const [range, target] = [this.files.get(path), this.links.get(path)];
    if (!range && target === undefined) this.skip(name, `is a hard link to ${original}, which is not there`);
    // tar writes a link from a file to itself if it was given that file twice.
    else if (normalize(name) === path) this.passOver(name);
    else if (range) this.files.set(this.claim(name), range);
    else if (target !== undefined) this.addSymlink(name, target);
  }

  /** Notes a member whose content cannot be read. */
  skip(name: string, reason: string): void {
    this.skipped.push({ path: this.admit(name, reason), reason });
  }

  /** Checks and counts a member that has no content, such as a directory or a device. */
  passOver(name: string): void {
    this.admit(name, '');
  }

  /** Refuses a name or a table before it is read into memory. */
  checkSize(what: string, size: number, limit: number): void {
    if (size > limit) throw this.overLimit(`${what} takes more than the limit of ${formatSize(limit)}`);
  }

  private async write(content: MemberContent): Promise<Omit<ScratchRange, 'path'>> {
    const { out } = this;
    const offset = out.position;
    for await (const part of content) {
      if (typeof part === 'number') this.allowance.countZeros(part);
      await (typeof part === 'number' ? out.padTo(out.position + part) : appendSparsely(out, part));
    }
    return { offset, size: out.position - offset };
  }

  /** Checks a name as `admit` does, and refuses one that an earlier member has. */
  private claim(name: string, keptText = ''): string {
    const path = this.admit(name, keptText);
    if (this.files.has(path) || this.links.has(path)) throw new Error(`it has two members named ${path}`);
    return path;
  }

  /** Checks a name and returns it as a tidy relative path. `keptText` also stays in memory, so it counts too. */
  private admit(name: string, keptText: string): string {
    const { counts, allowsAbsoluteNames } = this.options;
    if (++counts.members > MAX_MEMBERS) throw this.overLimit(`has more than the limit of ${MAX_MEMBERS} members`);
    this.checkSize("a member's name", name.length, MAX_NAME_SIZE);
    this.checkSize('its list of names', (counts.size += name.length + keptText.length), MAX_SIZE_OF_NAMES);
    const path = normalize(name);
    if ((name.startsWith('/') && !allowsAbsoluteNames) || path.split('/').includes('..'))
      throw new Error(`the member ${name} points outside it`);
    return path;
  }

  private overLimit(reason: string): DbgtoolError {
    return new DbgtoolError('limit', this.container.name, reason);
  }
}

function normalize(name: string): string {
  return name
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}
