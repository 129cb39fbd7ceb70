/**
 * Where a store's bytes are kept: a directory, a tarball that is being written, a bucket, or memory in a test. A
 * storage knows keys and bytes, and nothing of builds. It need not have renames, locks or symlinks. What keeps two
 * writers apart is that each write says what it expects to replace.
 */
import type { BuildId } from '../elf/build-id';
import type { FilePool } from '../fs/file-pool';
import type { Content } from '../io/content';
import type { Crc32 } from '../io/crc32';
import type { Source } from '../io/source';
import type { Written } from '../io/writer';
import type { Alias } from './layout';

/** What a storage has under a key. It is plain data, so that it can go to a worker thread. */
export interface FileStatus {
  readonly key: string;
  /** For a symlink, the size and the date are those of the file that it leads to. */
  readonly size: number;
  /** The date is in milliseconds since 1970. */
  readonly modified: number;
  /** Changes whenever the key is written. */
  readonly version: string;
  readonly link?: {
    readonly text: string;
    readonly isDangling: boolean;
    /** The key of the file that it leads to, or else that file's absolute path. */
    readonly realKey?: string;
    readonly outsidePath?: string;
  };
  /** A storage without transactions sets this on a file that `store add` wrote ahead of its record. */
  readonly expectsRecord?: boolean;
}

export const FILE_KINDS = ['debuginfo', 'alt', 'executable', 'dwp', 'dwo', 'source'] as const;

/** The part that a file plays in its debug set. */
export type StoredKind = (typeof FILE_KINDS)[number];

export interface FileToStore {
  readonly content: Content;
  readonly kind: StoredKind | 'record';
  readonly id: BuildId;
  /** The file that the content comes from, for messages. */
  readonly origin: string;
  /** The caller passes this if it wants the CRC of the file. */
  readonly crc32?: Crc32;
  /** The content is a file that is about to lose its present name, so a hard link is as good as a copy. */
  readonly isMoved?: boolean;
}

export interface PutResult extends Written {
  sha256(): Promise<string>;
}

export interface StorageReader {
  /** This is false where `alias` cannot make a symlink. */
  readonly hasSymlinks: boolean;
  /** Opening a file is a download, so it is worth some work to avoid that. */
  readonly isRemote?: boolean;
  /** `a/../b` and `b` are different keys, as in a bucket. */
  readonly hasLiteralKeys?: boolean;
  /** How many builds or files are worth working on at once, where that is not the number of cores. */
  readonly concurrency?: number;
  /** The path or URL that messages and results show for a key. */
  pathOf(key: string): string;
  stat(key: string): Promise<FileStatus | undefined>;
  /** Lists the files and symlinks under a directory, in the order of their keys. One that does not exist is empty. */
  list(directory: string, options?: { readonly shallow?: boolean }): AsyncIterable<FileStatus>;
  /** Opens a whole file, which can be read until `pool` is closed. */
  open(file: FileStatus, pool: FilePool): Promise<Source>;
  /**
   * Reads a small part of a file, such as its headers, without fetching the rest. `read` may be called more than once.
   */
  peek<T>(file: FileStatus, read: (source: Source) => Promise<T> | T): Promise<T>;
  /** The SHA-256 of a file. A storage that guards its files against damage may answer without reading it. */
  sha256(file: FileStatus, pool: FilePool): Promise<string>;
  /** Whether `source` is that very file, for a storage whose files can be opened by other paths too. */
  isSameFile?(file: FileStatus, source: Source): boolean;
}

/**
 * One try at a change. `expected` is what this try has seen at the key, and a write throws `WriteConflict` if that is
 * no longer there. Writes take effect in their order, but a storage may hold them back until the change ends, so reads
 * need not show them.
 */
export interface StorageChange extends StorageReader {
  /** Stays open until the change ends. */
  readonly pool: FilePool;
  put(key: string, file: FileToStore, expected: FileStatus | undefined): Promise<PutResult>;
  /** Gives a file a second name, and returns false if it cannot. The target may also be an absolute path. */
  alias(alias: Alias, expected: FileStatus | undefined): Promise<boolean>;
  remove(expected: FileStatus): Promise<void>;
  /** Sets a file's date to now. Returns false if it cannot, as for another user's file. */
  touch(expected: FileStatus): Promise<boolean>;
}

export interface WithWarnings {
  readonly warnings: readonly string[];
}

export interface Storage extends StorageReader {
  /** Runs `work` until it gets through without a conflict, and adds the storage's own warnings to its result. */
  change<T extends WithWarnings>(work: (change: StorageChange) => Promise<T>): Promise<T>;
}

/** Another writer changed something that this one had read. The work starts again, and never reports this error. */
export class WriteConflict extends Error {}

/** The key of the file itself, after any symlinks. */
export function realKeyOf({ key, link }: FileStatus): string | undefined {
  return link ? link.realKey : key;
}

/** Treats a dangling symlink as nothing. */
export function unlessDangling(file: FileStatus | undefined): FileStatus | undefined {
  return file?.link?.isDangling ? undefined : file;
}
