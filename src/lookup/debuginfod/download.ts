/** Copies one URL into a file, from a server that may stall, lie or never stop. */
import { DbgtoolError, messageOf } from '../../base/errors';
import { decodeName } from '../../base/names';
import { withFile } from '../../fs/file-source';
import { stat } from '../../fs/paths';
import { range } from '../../io/extent';
import type { ExtentWriter } from '../../io/writer';
import { decodeBody } from './content-encoding';
import { DownloadError } from './failure';
import { request } from './request';
import type { Settings } from './settings';

/** What the server said about the file. */
export interface Reply {
  readonly contentType?: string;
  /** The file's date, in milliseconds since 1970. */
  readonly modified?: number;
  /** The file's IMA signature, in hex. */
  readonly imaSignature?: string;
}

const PROGRESS_STEP = 100 << 10;

export async function download(url: URL, out: ExtentWriter, settings: Settings, signal?: AbortSignal): Promise<Reply> {
  if (url.protocol === 'file:') return copyLocal(url, out, settings);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const giveUpAfter = (ms: number, why: DownloadError): NodeJS.Timeout | undefined =>
    ms > 0 ? setTimeout(() => stop.abort(why), ms) : undefined;
  const { timeoutMs, maxTimeMs } = settings;
  const watchdog = giveUpAfter(timeoutMs, new DownloadError('stalled', `timed out after ${timeoutMs / 1000} s`));
  const deadline = giveUpAfter(
    maxTimeMs,
    new DownloadError('refused', `it takes longer than DEBUGINFOD_MAXTIME (${maxTimeMs / 1000} s)`),
  );

  async function* metered(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let [size, nextStep] = [0, PROGRESS_STEP];
    for await (const chunk of chunks) {
      stop.signal.throwIfAborted();
      checkSize((size += chunk.length), settings);
      if (size >= nextStep) {
        nextStep = size + PROGRESS_STEP;
        watchdog?.refresh();
      }
      yield chunk;
    }
  }

  signal?.addEventListener('abort', abort);
  try {
    const response = await request(url, settings, stop.signal);
    const { headers } = response;
    checkSize(Number(headers['x-debuginfod-size'] ?? headers['content-length'] ?? 0), settings);
    // The limits apply both before and after decoding, since a small body can expand without end.
    const body = metered(decodeBody(metered(response), headers['content-encoding']));
    for await (const chunk of body) await out.appendBytes(chunk);
    // A body without a stated length ends without an error when its connection is closed, even if we aborted it.
    stop.signal.throwIfAborted();
    return {
      contentType: headers['content-type'],
      modified: Date.parse(headers['last-modified'] ?? '') || undefined,
      imaSignature: headers['x-debuginfod-imasignature']?.toString(),
    };
  } catch (error) {
    if (stop.signal.reason instanceof DownloadError) throw stop.signal.reason;
    if (error instanceof DbgtoolError) throw error;
    const message = messageOf(error) || 'the connection failed';
    throw new DownloadError('flaky', message === 'aborted' ? 'the download was cut short' : message);
  } finally {
    clearTimeout(watchdog);
    clearTimeout(deadline);
    signal?.removeEventListener('abort', abort);
    abort();
  }
}

function checkSize(size: number, { maxSize }: Settings): void {
  if (maxSize > 0 && size > maxSize)
    throw new DownloadError('refused', `it is larger than DEBUGINFOD_MAXSIZE (${maxSize} bytes)`);
}

async function copyLocal(url: URL, out: ExtentWriter, settings: Settings): Promise<Reply> {
  const unescaped = url.pathname.replace(/%([0-9a-f]{2})/gi, (_, digits: string) =>
    String.fromCharCode(parseInt(digits, 16)),
  );
  const path = decodeName(Buffer.from(unescaped, 'latin1'));
  if (!stat(path)?.isFile()) throw new DownloadError('miss', 'no such file');
  return withFile(path, async (source) => {
    checkSize(source.size, settings);
    await out.append(range(source));
    return { modified: Number(source.stats.mtimeMs) };
  });
}
