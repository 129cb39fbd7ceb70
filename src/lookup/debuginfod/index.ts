/** A debuginfod client that shares elfutils' cache, and so gdb's: `CACHE/ID/KIND`, where an empty file records a miss. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkAborted, DbgtoolError, toDbgtoolError } from '../../base/errors';
import { encodeName } from '../../base/names';
import type { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { readIdentity } from '../../elf/links';
import { withElf } from '../../elf/read';
import { native, stat } from '../../fs/paths';
import type { StagingOptions } from '../../fs/staged-file';
import { KeyedMutex } from '../../io/parallel';
import type { Attempt } from '../attempts';
import { addToCache } from './cache';
import { download, DownloadError, type Failure } from './download';
import { readSettings, type Settings } from './settings';

export type Request =
  { readonly kind: 'debuginfo' | 'executable' } | { readonly kind: 'source'; readonly path: string };

export interface Fetched {
  /** In the cache. */
  readonly path: string | undefined;
  readonly wasCached: boolean;
  /** False if a server that might have the file could not be asked, or sent something else. */
  readonly isCertain: boolean;
  readonly attempts: readonly Attempt[];
}

const DEFAULT_MISS_SECONDS = 600;
const MAX_NAME_BYTES = 255;

export class DebuginfodClient {
  private readonly settings: Settings;
  private readonly dropped = new Map<URL, string>();
  private readonly mutex = new KeyedMutex();

  constructor(
    env: NodeJS.ProcessEnv,
    private readonly options: StagingOptions,
  ) {
    this.settings = readSettings(env);
  }

  fetch(id: BuildId, request: Request): Promise<Fetched> {
    const path = join(this.settings.cache, id.cachePath(cacheName(request)));
    return this.mutex.run(
      path,
      async () => (await this.fromCache(path, id, request)) ?? this.fromServers(path, id, request),
    );
  }

  private async fromCache(path: string, id: BuildId, request: Request): Promise<Fetched | undefined> {
    const stats = stat(path);
    if (!stats) return undefined;
    if (stats.size > 0n)
      return (await flawOf(path, id, request)) === undefined
        ? { path, wasCached: true, isCertain: true, attempts: [] }
        : undefined;
    if (Date.now() - Number(stats.mtimeMs) >= 1000 * this.missSeconds()) return undefined;
    return {
      path: undefined,
      wasCached: true,
      isCertain: true,
      attempts: [{ path, reason: 'no server had it a short while ago; remove this file to ask again now' }],
    };
  }

  private missSeconds(): number {
    const path = join(this.settings.cache, 'cache_miss_s');
    const seconds = stat(path)?.isFile() ? parseInt(readFileSync(native(path), 'latin1'), 10) : NaN;
    return Number.isNaN(seconds) ? DEFAULT_MISS_SECONDS : seconds;
  }

  private async fromServers(path: string, id: BuildId, request: Request): Promise<Fetched> {
    const { servers } = this.settings;
    if (servers.length === 0)
      return {
        path: undefined,
        wasCached: false,
        isCertain: false,
        attempts: [{ path: 'DEBUGINFOD_URLS', reason: 'it names no server' }],
      };
    const attempts: Attempt[] = [];
    let isCertain = true;
    for (const server of servers) {
      const url = new URL(server.href + id.serverPath(serverName(request)));
      const failed = await this.tryServer(server, url, path, id, request);
      attempts.push({
        path: url.protocol === 'file:' ? url.href : url.origin + url.pathname,
        reason: failed?.reason ?? null,
      });
      if (!failed) return { path, wasCached: false, isCertain: true, attempts };
      isCertain &&= failed.failure === 'miss';
    }
    if (isCertain) await addToCache(path, this.options, () => Promise.resolve());
    return { path: undefined, wasCached: false, isCertain, attempts };
  }

  private async tryServer(
    server: URL,
    url: URL,
    path: string,
    id: BuildId,
    request: Request,
  ): Promise<{ failure: Failure; reason: string } | undefined> {
    for (let tries = 0; ; tries++) {
      const earlier = this.dropped.get(server);
      if (earlier !== undefined) return { failure: 'dead', reason: earlier };
      try {
        await addToCache(
          path,
          this.options,
          async (staged) => {
            const type = await download(url, staged.out, this.settings, this.options.signal);
            const isStrayPage =
              request.kind === 'source' && type.startsWith('text/html') && !/\.html?$/.test(request.path);
            if (isStrayPage) throw new DownloadError('refused', 'it sent a web page');
          },
          (written) => flawOf(written, id, request),
        );
        return undefined;
      } catch (error) {
        checkAborted(this.options.signal, null);
        if (!(error instanceof DownloadError)) throw error;
        if (error.failure === 'dead' || (error.failure === 'flaky' && tries >= this.settings.retries))
          this.dropped.set(server, error.reason);
        else if (error.failure !== 'flaky') return error;
      }
    }
  }
}

async function flawOf(path: string, id: BuildId, request: Request): Promise<string | undefined> {
  if (request.kind === 'source') return undefined;
  try {
    return await withElf(path, async (file) => {
      const actual = await readIdentity(file);
      if (actual !== id.hex) return `a file with ${actual === null ? 'no build-id' : `the build-id ${actual}`}`;
      if (request.kind === 'executable') return file.isDebugOnly ? 'a debug file' : undefined;
      return file.isDebugOnly || hasDebugInfo(file) ? undefined : 'a binary without DWARF';
    });
  } catch (error) {
    return toDbgtoolError(error, path).reason;
  }
}

function serverName(request: Request): string {
  if (request.kind !== 'source') return request.kind;
  if (!request.path.startsWith('/')) throw new DbgtoolError('usage', request.path, 'a source path must be absolute');
  // Dot segments are resolved first, or they would climb out of `source` in the URL.
  const escape = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;
  return `source${encodeName(join(request.path))
    .toString('latin1')
    .replace(/[^\w./~-]/g, escape)}`;
}

function cacheName(request: Request): string {
  if (request.kind !== 'source') return request.kind;
  const name = `source${request.path.replace(/[#/]/g, (character) => (character === '/' ? '##' : '#_'))}`;
  return encodeName(name).length <= MAX_NAME_BYTES
    ? name
    : `source-${createHash('sha256').update(encodeName(name)).digest('hex')}`;
}
