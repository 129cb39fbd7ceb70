/** One way in which two files or directories differ. */
export interface Difference {
  /** The path inside the directories or archives that were compared. It is null for two plain files. */
  readonly path: string | null;
  readonly change: 'added' | 'removed' | 'changed';
  /** The section, if the difference lies in one. */
  readonly section: string | null;
  /** The functions and variables that differ there, where symbols name them. */
  readonly symbols: readonly string[];
  /** Whether the difference can change what the program does. */
  readonly significant: boolean;
  readonly description: string;
}

export function difference(description: string, fields: Partial<Difference> = {}): Difference {
  return { path: null, change: 'changed', section: null, symbols: [], significant: true, description, ...fields };
}

/** Prefixes the path of each difference with the name of a file in a directory, or of a member in an archive. */
export function within(path: string, differences: readonly Difference[]): Difference[] {
  return differences.map((found) => ({ ...found, path: found.path === null ? path : `${path}(${found.path})` }));
}

/** Returns every key of either map, with its value in each. */
export function pairUp<T>(
  a: ReadonlyMap<string, T>,
  b: ReadonlyMap<string, T>,
): [key: string, a: T | undefined, b: T | undefined][] {
  return Array.from(new Set([...a.keys(), ...b.keys()]), (key) => [key, a.get(key), b.get(key)]);
}

export function changeOf(a: unknown, b: unknown): Difference['change'] {
  return a === undefined ? 'added' : b === undefined ? 'removed' : 'changed';
}
