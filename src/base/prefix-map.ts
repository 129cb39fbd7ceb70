/** Pairs of an old directory and the new one that stands for it. */
export type PrefixMap = readonly (readonly [old: string, replacement: string])[];

/**
 * Replaces a path's prefix. Whole components must match, and the last matching pair wins, as with gcc's
 * `-fdebug-prefix-map`.
 */
export function remap(path: string, map: PrefixMap = []): string {
  for (const [old, replacement] of [...map].reverse()) {
    const prefix = old.replace(/\/+$/, '');
    if (path === prefix || path.startsWith(`${prefix}/`))
      return replacement.replace(/\/+$/, '') + path.slice(prefix.length) || '/';
  }
  return path;
}
