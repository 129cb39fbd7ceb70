import type { LocateOptions } from '../../dwp/locate';
import type { LookupOptions } from '../../lookup/resolver';
import type { WriteOptions } from '../../run/run';
import type { EntryKind, StoreLayout } from '../../store/layout';

/** Options of {@link storeAdd}. */
export interface StoreAddOptions extends LookupOptions, LocateOptions, WriteOptions {
  /** The store's directory. It is created if need be. */
  readonly store: string;
  /** Debug files, binaries, DWP files, directories, tarballs, and `.deb`, `.rpm` and `.zip` files. */
  readonly files: readonly string[];
  /** The default is `build-id`, unless the store has builds only in the `debuginfod` layout. */
  readonly layout?: StoreLayout;
  /** Add the sources under this directory too. That takes the `debuginfod` layout. */
  readonly sources?: string;
  readonly exclude?: readonly string[];
  /** Fail on a file in a directory or tarball that has no usable build-id. A named file always does. */
  readonly strictBuildId?: boolean;
}

/** What {@link storeAdd} did with one file. */
export interface StoredFile {
  readonly file: string;
  /** `present` if the store had it already. */
  readonly status: 'added' | 'present' | 'skipped';
  readonly kind: EntryKind | 'source' | null;
  readonly buildId: string | null;
  /** Its path in the store. */
  readonly path: string | null;
  /** Why it was skipped. */
  readonly reason: string | null;
  readonly warnings: readonly string[];
}
