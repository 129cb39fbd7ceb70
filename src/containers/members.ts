/**
 * Where the readers of all containers put what they find, and so the one place that judges members' names. Content
 * goes into a single scratch file, one member after another: a name never becomes a path.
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

/** Bytes, and the sizes of holes between them. */
export type MemberContent = Iterable<Buffer | number> | AsyncIterable<Buffer | number>;

/** Where a member lies in the scratch file. */
export interface Place {
  /** The first of its names. */
  readonly path: string;
  readonly offset: number;
  readonly size: number;
}

export interface SkippedMember {
  readonly path: string;
  readonly reason: string;
}

export class Members {
  readonly files = new Map<string, Place>();
  readonly links = new Map<string, string>();
  readonly skipped: SkippedMember[] = [];
  private count = 0;
  private sizeOfNames = 0;

  constructor(
    private readonly container: Source,
    private readonly out: ExtentWriter,
    readonly allowance: Allowance,
  ) {}

  async addFile(name: string, content: MemberContent): Promise<void> {
    const { out } = this;
    const path = this.claim(name);
    const offset = out.position;
    for await (const part of content) {
      if (typeof part === 'number') this.allowance.countZeros(part);
      await (typeof part === 'number' ? out.padTo(out.position + part) : appendSparsely(out, part));
    }
    this.files.set(path, { path, offset, size: out.position - offset });
  }

  addSymlink(name: string, target: string): void {
    this.links.set(this.claim(name, target), target);
  }

  /** `original` is an earlier member. */
  addHardLink(name: string, original: string): void {
    const path = normalize(original);
    const [place, target] = [this.files.get(path), this.links.get(path)];
    if (!place && target === undefined) this.skip(name, `is a hard link to ${original}, which is not there`);
    // tar writes this for a file that it was given twice.
    else if (normalize(name) === path) this.passOver(name);
    else if (place) this.files.set(this.claim(name), place);
    else if (target !== undefined) this.addSymlink(name, target);
  }

  /** For a member whose content cannot be read. */
  skip(name: string, reason: string): void {
    this.skipped.push({ path: this.admit(name, reason), reason });
  }

  /** For a member without content, such as a directory or a device. */
  passOver(name: string): void {
    this.admit(name, '');
  }

  /** Refuses a name or a table before it is read into memory. */
  checkSize(what: string, size: number, limit: number): void {
    if (size > limit) throw this.overLimit(`${what} takes more than the limit of ${formatSize(limit)}`);
  }

  private claim(name: string, keptText = ''): string {
    const path = this.admit(name, keptText);
    if (this.files.has(path) || this.links.has(path)) throw new Error(`it has two members named ${path}`);
    return path;
  }

  private admit(name: string, keptText: string): string {
    if (++this.count > MAX_MEMBERS) throw this.overLimit(`has more than the limit of ${MAX_MEMBERS} members`);
    this.checkSize("a member's name", name.length, MAX_NAME_SIZE);
    this.checkSize('its list of names', (this.sizeOfNames += name.length + keptText.length), MAX_SIZE_OF_NAMES);
    const path = normalize(name);
    if (name.startsWith('/') || path.split('/').includes('..')) throw new Error(`the member ${name} points outside it`);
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
