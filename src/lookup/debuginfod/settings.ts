/** The `DEBUGINFOD_*` variables, as debuginfod-client-config(7) describes them. */
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { toDbgtoolError, usageError } from '../../base/errors';
import { MAX_TIMER_MS } from '../../base/quantities';
import { native, stat } from '../../fs/paths';
import type { Attempt } from '../attempts';

export interface Server {
  /** The server's URL, which ends in exactly one slash. */
  readonly url: string;
  /** Whether downloads must be signed, because the URL came after `ima:enforcing`. */
  readonly mustSign: boolean;
}

type Headers = Record<string, string | string[]>;

export interface Settings {
  readonly servers: readonly Server[];
  readonly cache: string;
  /** How long a server may take for each 100 KiB. Zero means no limit, here and in the next two fields. */
  readonly timeoutMs: number;
  /** How long a server may take over a whole file. */
  readonly maxTimeMs: number;
  readonly maxSize: number;
  readonly retries: number;
  /** Extra request headers. The names are in lower case, and the values are bytes, as Latin-1. */
  readonly headers: Readonly<Headers>;
  readonly keyDirectories: readonly string[];
  /** The environment, from which the proxy for each URL is chosen. */
  readonly environment: Environment;
  /** Problems with the settings, which may explain why a file was not found. */
  readonly faults: readonly Attempt[];
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** Where Fedora keeps its keys. */
const DEFAULT_KEY_DIRECTORIES = '/etc/keys/ima';

export function readSettings(env: Environment): Settings {
  const number = (name: string, fallback: number): number => {
    const text = env[`DEBUGINFOD_${name}`]?.trim();
    if (!text) return fallback;
    if (Number.isFinite(Number(text))) return Math.max(0, Number(text));
    throw usageError(`DEBUGINFOD_${name} must be a number, not "${text}"`);
  };
  const faults: Attempt[] = [];
  const servers = readServers(env.DEBUGINFOD_URLS ?? '');
  if (servers.length === 0) faults.push({ path: 'DEBUGINFOD_URLS', reason: 'it names no server' });
  return {
    servers,
    cache: cacheDirectory(env),
    timeoutMs: Math.min(1000 * number('TIMEOUT', 90), MAX_TIMER_MS),
    maxTimeMs: Math.min(1000 * number('MAXTIME', 0), MAX_TIMER_MS),
    maxSize: number('MAXSIZE', 0),
    retries: number('RETRY_LIMIT', 2),
    headers: env.DEBUGINFOD_HEADERS_FILE ? readHeadersFile(env.DEBUGINFOD_HEADERS_FILE, faults) : {},
    keyDirectories: (env.DEBUGINFOD_IMA_CERT_PATH ?? DEFAULT_KEY_DIRECTORIES).split(':').filter(Boolean),
    environment: env,
    faults,
  };
}

/** Among the URLs, `ima:enforcing` and `ima:ignore` set the policy for those that follow. */
function readServers(list: string): Server[] {
  const servers: Server[] = [];
  let mustSign = false;
  for (const word of list.match(/\S+/g) ?? []) {
    if (word === 'ima:enforcing' || word === 'ima:ignore') mustSign = word === 'ima:enforcing';
    if (word.startsWith('ima:')) continue;
    const url = normalize(word);
    if (!servers.some((server) => server.url === url)) servers.push({ url, mustSign });
  }
  return servers;
}

function normalize(word: string): string {
  const text = /^[a-z][a-z0-9+.-]*:\/\//i.test(word) ? word : `${word.startsWith('/') ? 'file' : 'http'}://${word}`;
  try {
    const url = new URL(text);
    url.pathname = url.pathname.replace(/\/*$/, '/');
    if (['http:', 'https:', 'file:'].includes(url.protocol)) return url.href;
  } catch {
    // An invalid URL is reported below.
  }
  throw usageError(
    `DEBUGINFOD_URLS holds "${word.replace(/\/\/[^/]*@/, '//')}", which is not an http, https or file URL`,
  );
}

function cacheDirectory(env: Environment): string {
  if (env.DEBUGINFOD_CACHE_PATH) return env.DEBUGINFOD_CACHE_PATH;
  const home = env.HOME || homedir();
  const legacy = join(home, '.debuginfod_client_cache');
  return stat(legacy) ? legacy : join(env.XDG_CACHE_HOME || join(home, '.cache'), 'debuginfod_client');
}

/** Reads one `Name: value` header from each line. As in elfutils, a bad line or an unreadable file is not fatal. */
function readHeadersFile(path: string, faults: Attempt[]): Headers {
  let text = '';
  try {
    text = readFileSync(native(path), 'latin1');
  } catch (error) {
    faults.push({ path, reason: toDbgtoolError(error, path, 'read the headers').reason });
  }
  const headers = new Map<string, string | string[]>();
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const [, name, value] = /^[\t ]*([\w!#$%&'*+.^`|~-]+):[\t ]*([!-~\x80-\xff][\t -~\x80-\xff]*)$/.exec(line) ?? [];
    if (name !== undefined && value !== undefined) {
      const earlier = headers.get(name.toLowerCase());
      headers.set(name.toLowerCase(), earlier === undefined ? value : [earlier, value].flat());
    } else if (line.trim() !== '') {
      faults.push({ path, reason: `line ${index + 1} is not a header, and was not sent` });
    }
  }
  return Object.fromEntries(headers);
}
