/** What a line of a crash log says about one frame, whatever its format. */

export interface LoggedModule {
  /**
   * The module's possible paths, the shortest last. There are several if a line's prefix could be part of a path with
   * spaces.
   */
  readonly paths: readonly string[];
  /** The build-id in hex, if the log has it. */
  readonly buildId?: string;
}

/** A function that `offset` counts from. Its name may be demangled. Only the kernel also logs a size. */
export interface LoggedFunction {
  readonly symbol: string;
  readonly size?: number;
}

export interface LoggedFrame {
  /** The module is undefined if the log does not name one. */
  readonly module: LoggedModule | undefined;
  /**
   * What `offset` counts from: the addresses as linked, the module's first page in memory, the first page of a code
   * segment, the start of the file, or a function.
   */
  readonly base: 'linked' | 'mapping' | 'segment' | 'file' | LoggedFunction;
  readonly offset: bigint;
  /** A return address lies after its call, and often in the next line or function. */
  readonly isReturnAddress: boolean;
  /** This is set if the format does not say which frames are return addresses. The instruction before then decides. */
  readonly mayBeExact?: boolean;
  /** The address in the running process, if the log says so. */
  readonly pc?: bigint;
  /** The name of the function at the address, if the log has one. It may be demangled. */
  readonly symbol?: string;
  /** How far the address is from the start of `symbol`. */
  readonly symbolOffset?: bigint;
  /** The memory mapping that held the address: its size, and the address's offset in it. */
  readonly mapping?: { readonly size: bigint; readonly offset?: bigint };
}

/**
 * A parser for one log format. It takes each line in turn, and returns the line's frames. The line is decoded as
 * Latin-1, which preserves any bytes. Logs are untrusted, so patterns must run in linear time and state must be
 * bounded.
 */
export type LogFormat = (line: string) => LoggedFrame[] | undefined;

export function parseHex(digits: string): bigint {
  return BigInt(`0x${digits}`);
}

/** Finds the `(` that pairs with a `)` at `end`, or returns -1. Both paths and C++ names can hold brackets. */
export function openingBracketBefore(line: string, end: number): number {
  for (let at = end - 1, depth = 1; at >= 0; at--) {
    depth += line[at] === ')' ? 1 : line[at] === '(' ? -1 : 0;
    if (depth === 0) return at;
  }
  return -1;
}

const MAX_REMEMBERED = 4096;
const MAX_NAME_LENGTH = 4096;

/** Adds an entry to a map of bounded size. If the map is full, its oldest entry is dropped. */
export function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  if (map.size >= MAX_REMEMBERED) map.delete(map.keys().next().value as Key);
  map.set(key, value);
}

/** Copies part of a line. In V8, a slice would keep the whole chunk of the log in memory. */
export function detached(text: string): string {
  return Buffer.from(text.slice(0, MAX_NAME_LENGTH), 'latin1').toString('latin1');
}
