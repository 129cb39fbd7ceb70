/**
 * Loads an optional package that napi-rs built, or resolves with undefined. The package's own loader takes a tenth of a
 * short run to tell glibc from musl, so the glibc build is tried directly first.
 */
export function loadAddon<Exports>(name: string): Promise<Exports | undefined> {
  const load = (specifier: string): Promise<Exports> => import(specifier) as Promise<Exports>;
  return load(`${name}-${process.platform}-${process.arch}-gnu`)
    .catch(() => load(name))
    .catch(() => undefined);
}
