/**
 * Chooses the builds that `store prune` removes. It looks at no storage, so that the rules can be read and tested
 * alone.
 */

export interface PrunableBuild {
  readonly hex: string;
  /** The newest date among its files and its record. */
  readonly modified: number;
  readonly names: readonly string[];
  /** The dwz alt files that it refers to. */
  readonly altIds: readonly string[];
}

export interface PruneRules {
  /** A build that is as new as this date stays. */
  readonly cutoff?: number;
  /** This many of the newest builds of each program name stay. */
  readonly keepLast?: number;
  /** These build-ids stay. */
  readonly keep: ReadonlySet<string>;
}

/** `altFiles` can go only after `builds` have gone, since those use them. */
export function chooseForPruning<T extends PrunableBuild>(
  all: readonly T[],
  { cutoff, keepLast, keep }: PruneRules,
): { builds: T[]; altFiles: T[] } {
  const altIds = new Set(all.flatMap((build) => build.altIds));
  const newest = keepLast === undefined ? new Set() : newestOfEachName(all, keepLast);
  const mayGo = ({ hex, modified }: T): boolean => !keep.has(hex) && (cutoff === undefined || modified < cutoff);
  // A build without a name goes only by age, since nothing says which program it is an old build of.
  const isOutdated = (build: T): boolean => !newest.has(build) && (cutoff !== undefined || build.names.length > 0);

  const builds = new Set(all.filter((build) => !altIds.has(build.hex) && mayGo(build) && isOutdated(build)));
  const stillUsed = new Set(all.flatMap((build) => (builds.has(build) ? [] : build.altIds)));
  const altFiles = all.filter((build) => altIds.has(build.hex) && !stillUsed.has(build.hex) && mayGo(build));
  return { builds: [...builds], altFiles };
}

/** Builds of one date stay or go together, since nothing says which of them is the newer. */
function newestOfEachName<T extends PrunableBuild>(all: readonly T[], count: number): Set<T> {
  const datesByName = new Map<string, number[]>();
  for (const { names, modified } of [...all].sort((a, b) => b.modified - a.modified)) {
    for (const name of names) {
      const dates = datesByName.get(name) ?? [];
      if (dates.length < count) datesByName.set(name, dates).get(name)?.push(modified);
    }
  }
  return new Set(
    all.filter(({ names, modified }) => names.some((name) => modified >= (datesByName.get(name)?.at(-1) ?? 0))),
  );
}
