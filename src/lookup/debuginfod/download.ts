/** One GET, from a server that may stall, lie or send us elsewhere. */
import type { IncomingMessage } from 'node:http';
import { DbgtoolError, messageOf } from '../../base/errors';
import { decodeName } from '../../base/names';
import { withFile } from '../../fs/file-source';
import { stat } from '../../fs/paths';
import { range } from '../../io/extent';
import type { ExtentWriter } from '../../io/writer';
import type { Settings } from './settings';

/**
 * - `miss`: the server does not have the file.
 * - `refused`: it has nothing that we can use, and asking again will not help.
 * - `flaky`: another try may work.
 * - `dead`: it is not worth asking again in this run.
 */
export type Failure = 'miss' | 'refused' | 'flaky' | 'dead';

export class DownloadError extends DbgtoolError {
  constructor(
    readonly failure: Failure,
    reason: string,
  ) {
    super('network', null, reason);
  }
}

const MAX_REDIRECTS = 5;
const PROGRESS_STEP = 100 << 10;

/** Returns the content type. */
export async function download(url: URL, out: ExtentWriter, settings: Settings, signal?: AbortSignal): Promise<string> {
  if (url.protocol === 'file:') return copyLocal(url, out, settings);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const watchdog = settings.timeoutMs > 0 ? setTimeout(abort, settings.timeoutMs) : undefined;
  signal?.addEventListener('abort', abort);
  try {
    const response = await follow(url, settings, stop.signal);
    checkSize(Number(response.headers['content-length'] ?? 0), settings);
    let nextStep = PROGRESS_STEP;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      checkSize(out.position + chunk.length, settings);
      await out.appendBytes(chunk);
      if (out.position < nextStep) continue;
      nextStep = out.position + PROGRESS_STEP;
      watchdog?.refresh();
    }
    return response.headers['content-type'] ?? '';
  } catch (error) {
    if (error instanceof DbgtoolError) throw error;
    if (stop.signal.aborted) throw new DownloadError('dead', `timed out after ${settings.timeoutMs / 1000} s`);
    const message = messageOf(error) || 'the connection failed';
    throw new DownloadError('flaky', message === 'aborted' ? 'the download was cut short' : message);
  } finally {
    clearTimeout(watchdog);
    signal?.removeEventListener('abort', abort);
    abort();
  }
}

function checkSize(size: number, { maxSize }: Settings): void {
  if (maxSize > 0 && size > maxSize)
    throw new DownloadError('refused', `it is larger than DEBUGINFOD_MAXSIZE (${maxSize} bytes)`);
}

async function copyLocal(url: URL, out: ExtentWriter, settings: Settings): Promise<string> {
  const unescaped = url.pathname.replace(/%([0-9a-f]{2})/gi, (_, digits: string) =>
    String.fromCharCode(parseInt(digits, 16)),
  );
  const path = decodeName(Buffer.from(unescaped, 'latin1'));
  if (!stat(path)?.isFile()) throw new DownloadError('miss', 'no such file');
  await withFile(path, (source) => {
    checkSize(source.size, settings);
    return out.append(range(source));
  });
  return '';
}

async function follow(start: URL, settings: Settings, signal: AbortSignal): Promise<IncomingMessage> {
  let url = start;
  let isTrusted = true;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const headers = {
      'user-agent': 'dbgtool',
      ...(settings.maxSize > 0 && { 'x-debuginfod-maxsize': String(settings.maxSize) }),
      ...(isTrusted && settings.headers),
    };
    const { get } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(url, { headers, signal, agent: false }, resolve).on('error', reject);
    });
    const {
      statusCode = 0,
      headers: { location },
    } = response;
    if (statusCode === 200) return response;
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || location === undefined) throw failureFor(statusCode);

    const next = new URL(location, url);
    if (next.protocol !== 'https:' && next.protocol !== url.protocol)
      throw new DownloadError('refused', `it redirects to ${next.protocol}`);
    // Credentials are for the server that was configured, and for no other.
    isTrusted &&= next.origin === start.origin;
    [next.username, next.password] = isTrusted ? [start.username, start.password] : ['', ''];
    url = next;
  }
  throw new DownloadError('refused', 'too many redirects');
}

function failureFor(status: number): DownloadError {
  if (status === 404) return new DownloadError('miss', 'not found (HTTP 404)');
  if (status === 406) return new DownloadError('refused', 'it is larger than DEBUGINFOD_MAXSIZE (HTTP 406)');
  return new DownloadError(status >= 500 || status === 429 ? 'flaky' : 'refused', `HTTP ${status}`);
}
