/** Sends one GET request, through a proxy if there is one, and follows redirects. The caller reads the body. */
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { messageOf } from '../../base/errors';
import { percentEncode } from './artifact';
import { ACCEPTED_ENCODINGS } from './content-encoding';
import { DownloadError, failureForStatus } from './failure';
import { agentFor, EACH_ADDRESS, proxyFor } from './proxy';
import type { Settings } from './settings';

/** This is libcurl's default, and so the most that any release of elfutils is likely to follow. */
const MAX_REDIRECTS = 30;

/** Resolves with a response of status 200, and rejects for any other. */
export async function request(start: URL, settings: Settings, signal: AbortSignal): Promise<IncomingMessage> {
  let url = start;
  let isTrusted = true;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const headers = {
      'user-agent': 'dbgtool',
      'accept-encoding': ACCEPTED_ENCODINGS,
      ...(settings.maxSize > 0 && { 'x-debuginfod-maxsize': String(settings.maxSize) }),
      ...(isTrusted && settings.headers),
    };
    const response = await get(url, headers, proxyFor(url, settings.environment), signal);
    const { statusCode = 0 } = response;
    const { location } = response.headers;
    if (statusCode === 200) return response;
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || location === undefined) throw failureForStatus(statusCode);

    url = redirect(url, location);
    // Credentials are for the server that was configured, and for no other.
    isTrusted &&= url.origin === start.origin || url.origin === start.origin.replace(/^http:/, 'https:');
    [url.username, url.password] = isTrusted ? [start.username, start.password] : ['', ''];
  }
  throw new DownloadError('refused', 'too many redirects');
}

async function get(
  url: URL,
  headers: OutgoingHttpHeaders,
  proxy: URL | undefined,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const transport = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
  const agent = proxy ? await agentFor(url, proxy, signal) : false;
  // In a tunnel to an IP address, the agents would check the certificate against another name.
  const checkIdentity = (_: string, certificate: PeerCertificate): Error | undefined =>
    checkServerIdentity(url.hostname.replace(/[[\]]/g, ''), certificate);
  return new Promise((resolve, reject) => {
    // A request that is still waiting for its proxy does not react to the signal by itself.
    if (proxy) signal.onabort = () => reject(new Error('aborted'));
    const via = (reason: string): Error => new Error(`through the proxy ${proxy?.host}: ${reason}`);
    transport
      .get(url, { ...EACH_ADDRESS, headers, signal, agent, checkServerIdentity: checkIdentity }, resolve)
      .on('error', (error) => reject(proxy ? via(messageOf(error)) : error))
      // The agent passes a refused tunnel on as the server's answer, where a 403 or a 404 would count as a miss.
      .on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
        if (statusCode !== 200) reject(via(`HTTP ${statusCode}`));
      });
  });
}

function redirect(from: URL, location: string): URL {
  let to: URL;
  try {
    // Node gives a header's bytes as Latin-1.
    to = new URL(location.replace(/[\x80-\xff]/g, percentEncode), from);
  } catch {
    throw new DownloadError('refused', 'it redirects to something that is not a URL');
  }
  if (to.protocol === 'https:' || to.protocol === from.protocol) return to;
  throw new DownloadError('refused', `it redirects to ${to.protocol}`);
}
