import { DbgtoolError } from '../../base/errors';

/**
 * Why a download failed.
 *
 * - `miss`: the server does not have the file.
 * - `denied`: this looks like a miss, but other credentials may get the file.
 * - `refused`: the server has nothing usable, and asking again will not help.
 * - `flaky`: another try may work.
 * - `stalled`: the server is too slow to ask again in this run.
 */
export type Failure = 'miss' | 'denied' | 'refused' | 'flaky' | 'stalled';

export class DownloadError extends DbgtoolError {
  constructor(
    readonly failure: Failure,
    reason: string,
  ) {
    super('network', null, reason);
  }
}

export function failureForStatus(status: number): DownloadError {
  if (status === 404 || status === 410) return new DownloadError('miss', `not found (HTTP ${status})`);
  // This is how a bucket that may not be listed says that it has no such key.
  if (status === 403) return new DownloadError('denied', 'not found, or not allowed (HTTP 403)');
  if (status === 406) return new DownloadError('refused', 'it is larger than DEBUGINFOD_MAXSIZE (HTTP 406)');
  return new DownloadError(status >= 500 || status === 429 ? 'flaky' : 'refused', `HTTP ${status}`);
}
