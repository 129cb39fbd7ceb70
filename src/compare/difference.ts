/** One way in which two files or directories differ. */
export interface Difference {
  /** Inside the directories or archives that were compared. Null for two plain files. */
  readonly path: string | null;
  readonly change: 'added' | 'removed' | 'changed';
  /** The section, if the difference lies in one. */
  readonly section: string | null;
  /** The functions and variables that differ there, where symbols name them. */
  readonly symbols: readonly string[];
  /** Whether it can change what the program does. */
  readonly significant: boolean;
  readonly description: string;
}

export function difference(description: string, fields: Partial<Difference> = {}): Difference {
  return { path: null, change: 'changed', section: null, symbols: [], significant: true, description, ...fields };
}

/** Puts differences under a directory's file or an archive's member. */
export function within(path: string, differences: readonly Difference[]): Difference[] {
  return differences.map((found) => ({ ...found, path: found.path === null ? path : `${path}(${found.path})` }));
}

/** Every key of either map, with its value in each. */
export function pairUp<T>(
  a: ReadonlyMap<string, T>,
  b: ReadonlyMap<string, T>,
): [key: string, a: T | undefined, b: T | undefined][] {
  return Array.from(new Set([...a.keys(), ...b.keys()]), (key) => [key, a.get(key), b.get(key)]);
}

export function changeOf(a: unknown, b: unknown): Difference['change'] {
  return a === undefined ? 'added' : b === undefined ? 'removed' : 'changed';
}
