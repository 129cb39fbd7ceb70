import { readFileSync } from 'node:fs';

/** Returns the soft limit that `ulimit` has set, which may be `Infinity`, or undefined where there is no `/proc`. */
export function softLimit(resource: 'open files' | 'address space' | 'data size'): number | undefined {
  try {
    const value = new RegExp(`^Max ${resource} +(\\w+)`, 'm').exec(readFileSync('/proc/self/limits', 'latin1'))?.[1];
    return value === undefined ? undefined : value === 'unlimited' ? Infinity : Number(value);
  } catch {
    return undefined;
  }
}
