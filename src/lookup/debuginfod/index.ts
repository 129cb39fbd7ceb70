/**
 * A debuginfod server hands out files over HTTP by build-id. This directory is a client that behaves like the one in
 * elfutils, and shares its settings and its cache. So gdb finds what dbgtool has downloaded, and the other way round.
 *
 * - An artifact is one file of a build: its debug file, its executable, or a source file (`artifact.ts`).
 * - A miss is a server's answer that it does not have the file. The cache remembers a miss for a while.
 *
 * The client looks in the cache, then asks the servers. It checks each download before the cache gets it.
 */
import { checkAborted } from '../../base/errors';
import type { BuildId } from '../../elf/build-id';
import type { StagedFile, StagingOptions } from '../../fs/staged-file';
import { KeyedMutex } from '../../io/parallel';
import type { Attempt } from '../attempts';
import { type Artifact, flawOf, serverPath } from './artifact';
import { Cache, type CachePaths } from './cache';
import { download } from './download';
import { DownloadError, type Failure } from './failure';
import { signatureFlaw } from './ima';
import { type Environment, readSettings, type Server, type Settings } from './settings';

export interface Fetched {
  /** The file's path in the cache, if it was found. */
  readonly path: string | undefined;
  readonly wasCached: boolean;
  /** This is false if a server that might have the file could not be asked, or sent a wrong file. */
  readonly isCertain: boolean;
  readonly attempts: readonly Attempt[];
}

interface Query {
  readonly id: BuildId;
  readonly artifact: Artifact;
  readonly serverPath: string;
  readonly entry: CachePaths;
}

export class DebuginfodClient {
  private readonly settings: Settings;
  private readonly cache: Cache;
  private readonly stalled = new Map<Server, DownloadError>();
  private readonly mutex = new KeyedMutex();
  private hasPruned = false;

  constructor(
    env: Environment,
    private readonly options: StagingOptions,
  ) {
    this.settings = readSettings(env);
    this.cache = new Cache(this.settings.cache, options);
  }

  fetch(id: BuildId, artifact: Artifact): Promise<Fetched> {
    const query = { id, artifact, serverPath: serverPath(id, artifact), entry: this.cache.entry(id, artifact) };
    // The cache is pruned only before the first query, so that no path is returned and then removed. Without servers it
    // is not pruned, since nothing could be fetched again.
    if (!this.hasPruned && this.settings.servers.length > 0) this.cache.prune(query.entry);
    this.hasPruned = true;
    return this.mutex.run(query.entry[0], async () => (await this.fromCache(query)) ?? this.fromServers(query));
  }

  private async fromCache({ id, artifact, entry }: Query): Promise<Fetched | undefined> {
    const path = this.cache.downloadIn(entry);
    if (path !== undefined) {
      if ((await flawOf(path, id, artifact)) !== undefined) return undefined;
      this.cache.markUsed(entry, path);
      return { path, wasCached: true, isCertain: true, attempts: [] };
    }
    const miss = this.cache.recentMissIn(entry);
    if (miss === undefined) return undefined;
    const reason = 'no server had it a short while ago; remove this file to ask again now';
    return { path: undefined, wasCached: true, isCertain: true, attempts: [{ path: miss, reason }] };
  }

  private async fromServers(query: Query): Promise<Fetched> {
    const { servers, faults } = this.settings;
    const attempts: Attempt[] = [...faults];
    const failures: Failure[] = [];
    for (const server of servers) {
      const url = new URL(server.url + query.serverPath);
      const failed = await this.tryServer(server, url, query);
      const withoutPassword = url.protocol === 'file:' ? url.href : url.origin + url.pathname;
      attempts.push({ path: withoutPassword, reason: failed?.reason ?? null });
      if (!failed) return { path: query.entry[0], wasCached: false, isCertain: true, attempts };
      failures.push(failed.failure);
    }
    const all = (...kinds: Failure[]): boolean => failures.length > 0 && failures.every((it) => kinds.includes(it));
    if (all('miss')) this.cache.addMiss(query.entry);
    return { path: undefined, wasCached: false, isCertain: all('miss', 'denied'), attempts };
  }

  /** Asks one server. It returns the failure, or undefined once the file is in the cache. */
  private async tryServer(server: Server, url: URL, query: Query): Promise<DownloadError | undefined> {
    for (let tries = 0; ; tries++) {
      if (this.stalled.has(server)) return this.stalled.get(server);
      try {
        await this.cache.add(query.entry, (staged) => this.receive(server, url, query, staged));
        return undefined;
      } catch (error) {
        checkAborted(this.options.signal, null);
        if (!(error instanceof DownloadError)) throw error;
        if (error.failure === 'stalled') this.stalled.set(server, error);
        if (error.failure !== 'flaky' || tries >= this.settings.retries) return error;
      }
    }
  }

  /** Downloads and checks a file, and returns its date. */
  private async receive(server: Server, url: URL, query: Query, staged: StagedFile): Promise<number | undefined> {
    const { id, artifact } = query;
    const { contentType, modified, imaSignature } = await download(url, staged.out, this.settings, this.options.signal);
    if (artifact.kind === 'source' && contentType?.startsWith('text/html') && !/\.html?$/.test(artifact.path))
      throw new DownloadError('refused', 'it sent a web page');
    await staged.finish();
    const written = staged.temporaryPath;
    if (written === undefined) return modified;

    const unsigned = server.mustSign && (await signatureFlaw(written, imaSignature, this.settings.keyDirectories));
    if (unsigned) throw new DownloadError('refused', `under ima:enforcing, ${unsigned}`);
    const flaw = await flawOf(written, id, artifact);
    if (flaw !== undefined) throw new DownloadError('refused', `it sent the wrong thing: ${flaw}`);
    return modified;
  }
}
