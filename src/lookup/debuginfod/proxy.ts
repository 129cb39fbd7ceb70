/**
 * The proxy variables as libcurl reads them, since that is what elfutils downloads with: see libcurl-env(3) and
 * CURLOPT_NOPROXY(3). The packages that pick a proxy for Node follow other rules.
 */
import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { DownloadError } from './failure';
import type { Environment } from './settings';

const PROXY_PROTOCOLS = /^(https?|socks(4a?|5h?)):$/;
const DEFAULT_PORT = '1080';

/** Returns the proxy for a URL, or undefined for a direct connection. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  // A CGI program gets HTTP_PROXY from its client, so that spelling does not count.
  const ownNames = url.protocol === 'https:' ? ['https_proxy', 'HTTPS_PROXY'] : ['http_proxy'];
  const name = [...ownNames, 'all_proxy', 'ALL_PROXY'].find((candidate) => env[candidate]);
  if (name === undefined || isExempt(url.hostname, env.no_proxy || env.NO_PROXY || '')) return undefined;
  const proxy = parseProxy(env[name] ?? '');
  // The value may hold a password, so it is not quoted.
  if (!proxy) throw new DownloadError('refused', `${name} is not the URL of an http, https or socks proxy`);
  return proxy;
}

function parseProxy(text: string): URL | undefined {
  try {
    const proxy = new URL(text.includes('://') ? text : `http://${text}`);
    // URL drops a port of 80, so the text has to say whether there was one.
    if (proxy.protocol !== 'https:' && !/:\d+\/?$/.test(text)) proxy.port ||= DEFAULT_PORT;
    return PROXY_PROTOCOLS.test(proxy.protocol) ? proxy : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Tells whether `no_proxy` exempts a host. A name in the list covers its subdomains. An address matches an address or a
 * CIDR block, and never a name.
 */
function isExempt(hostname: string, list: string): boolean {
  if (list.trim() === '*') return true;
  const bare = (name: string): string => name.toLowerCase().replace(/^[.[]|[.\]]$/g, '');
  const host = bare(hostname);
  const entries = list.split(/[\s,]+/).map(bare);
  return entries.some((entry) => (isIP(host) ? isInBlock(host, entry) : entry && `.${host}`.endsWith(`.${entry}`)));
}

function isInBlock(address: string, block: string): boolean {
  const [family, width] = isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [, network = '', bits = width] = /^([^/]*)(?:\/(\d+))?$/.exec(block) ?? [];
  if (isIP(network) !== isIP(address) || Number(bits) > width) return false;
  const blocks = new BlockList();
  blocks.addSubnet(network, Number(bits), family);
  return blocks.check(address, family);
}

/** Node 18 tries only the first address of a host by default, such as `::1` for `localhost`. */
export const EACH_ADDRESS = { autoSelectFamily: true } as const;

/** `signal` closes the connection to the proxy, which the request does not own until the proxy has answered. */
export async function agentFor(url: URL, proxy: URL, signal: AbortSignal): Promise<Agent> {
  // The SOCKS agent takes no signal, and closes its connection by itself after 30 s.
  if (proxy.protocol.startsWith('socks'))
    return new (await import('socks-proxy-agent')).SocksProxyAgent(proxy, { socketOptions: EACH_ADDRESS });
  return url.protocol === 'https:'
    ? new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, { ...EACH_ADDRESS, signal })
    : new (await import('http-proxy-agent')).HttpProxyAgent(proxy, { ...EACH_ADDRESS, signal });
}
