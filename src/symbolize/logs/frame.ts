/** What a line of a crash log says about one frame, whatever its format. */

export interface LoggedModule {
  /** Where a log's prefix cannot be told from a path with spaces, there are several guesses, the shortest last. */
  readonly paths: readonly string[];
  /** In hex. */
  readonly buildId?: string;
}

export interface LoggedFrame {
  /** Undefined if the log itself does not know. */
  readonly module: LoggedModule | undefined;
  /** What `offset` counts from: the addresses as linked, the module's first page in memory, or a function. */
  readonly base: 'linked' | 'mapping' | { readonly symbol: string };
  readonly offset: bigint;
  /** A return address lies after its call, and often in the next line or function. */
  readonly isReturnAddress: boolean;
  /** Where it was in the process, if the log says so. */
  readonly pc?: bigint;
  /** The function's name, if the log has one. */
  readonly symbol?: string;
}

/**
 * Is given each line in turn, and returns its frames. A line is in Latin-1, which keeps any bytes, and is untrusted: no
 * pattern may take more than linear time, and whatever is remembered has a limit.
 */
export type LogFormat = (line: string) => LoggedFrame[] | undefined;

export function parseHex(digits: string): bigint {
  return BigInt(`0x${digits}`);
}

const MAX_REMEMBERED = 4096;
const MAX_NAME_LENGTH = 4096;

/** Forgets the oldest entry of a full map. */
export function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  if (map.size >= MAX_REMEMBERED) map.delete(map.keys().next().value as Key);
  map.set(key, value);
}

/** A copy of part of a line. A mere slice would keep all the text around it alive. */
export function detached(text: string): string {
  return Buffer.from(text.slice(0, MAX_NAME_LENGTH), 'latin1').toString('latin1');
}
