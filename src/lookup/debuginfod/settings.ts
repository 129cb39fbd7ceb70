/** The `DEBUGINFOD_*` variables, as debuginfod-client-config(7) describes them. */
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { attempt, usageError } from '../../base/errors';
import { native, stat } from '../../fs/paths';

export interface Settings {
  /** Each ends in one slash. */
  readonly servers: readonly URL[];
  readonly cache: string;
  /** How long a server may take over each 100 KiB. Zero is for ever. */
  readonly timeoutMs: number;
  /** Zero is no limit. */
  readonly maxSize: number;
  readonly retries: number;
  readonly headers: Readonly<Record<string, string>>;
}

type Environment = Readonly<Record<string, string | undefined>>;

export function readSettings(env: Environment): Settings {
  const number = (name: string, fallback: number): number => {
    const text = env[`DEBUGINFOD_${name}`]?.trim();
    if (!text) return fallback;
    if (Number.isFinite(Number(text))) return Math.max(0, Number(text));
    throw usageError(`DEBUGINFOD_${name} must be a number, not "${text}"`);
  };
  // Newer elfutils allows words such as `ima:enforcing` among the URLs.
  const words = (env.DEBUGINFOD_URLS ?? '').split(/\s+/).filter((word) => word !== '' && !word.startsWith('ima:'));
  return {
    servers: [...new Set(words.map(normalize))].map((text) => new URL(text)),
    cache: cacheFolder(env),
    timeoutMs: Math.min(1000 * number('TIMEOUT', 90), 2 ** 31 - 1),
    maxSize: number('MAXSIZE', 0),
    retries: number('RETRY_LIMIT', 2),
    headers: env.DEBUGINFOD_HEADERS_FILE ? readHeaders(env.DEBUGINFOD_HEADERS_FILE) : {},
  };
}

function normalize(word: string): string {
  const text = /^[a-z][a-z0-9+.-]*:\/\//i.test(word) ? word : `${word.startsWith('/') ? 'file' : 'http'}://${word}`;
  try {
    const url = new URL(text);
    url.pathname = url.pathname.replace(/\/*$/, '/');
    if (['http:', 'https:', 'file:'].includes(url.protocol)) return url.href;
  } catch {
    // Reported below.
  }
  throw usageError(
    `DEBUGINFOD_URLS holds "${word.replace(/\/\/[^/]*@/, '//')}", which is not an http, https or file URL`,
  );
}

function cacheFolder(env: Environment): string {
  if (env.DEBUGINFOD_CACHE_PATH) return env.DEBUGINFOD_CACHE_PATH;
  const home = env.HOME || homedir();
  const legacy = join(home, '.debuginfod_client_cache');
  return stat(legacy) ? legacy : join(env.XDG_CACHE_HOME || join(home, '.cache'), 'debuginfod_client');
}

/** One `Name: value` to a line. Other lines are ignored. */
function readHeaders(path: string): Record<string, string> {
  const lines = attempt(path, 'read', () => readFileSync(native(path), 'utf8')).split(/\r?\n/);
  return Object.fromEntries(
    lines.flatMap((line) => {
      const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):\s*([\t -~]+)$/.exec(line.trim()) ?? [];
      return name === undefined || value === undefined ? [] : [[name, value]];
    }),
  );
}
