// Chooses a proxy as Go does, since kubectl is the measure. Libraries for Node read NO_PROXY
// otherwise: without address ranges, and without the subdomains of a bare name.
import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { rootCertificates } from 'node:tls';
import { InputError } from '../document/errors.ts';
import type { Credentials } from './credentials.ts';

const LOOPBACK = ['127.0.0.0/8', '::1'];

/** The proxy to reach a server through: the kubeconfig's `proxy-url`, or else the environment's. */
export function proxyFor(
  server: string,
  env: NodeJS.ProcessEnv,
  proxyUrl?: string,
): string | undefined {
  if (proxyUrl) return checked(proxyUrl);
  const variable = (name: string): string => env[name] || env[name.toLowerCase()] || '';
  const url = new URL(server);
  const isSecure = url.protocol === 'https:';
  const proxy = variable(isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  const host = url.hostname.replace(/^\[|\]$/g, '');
  if (!proxy || host === 'localhost') return undefined;

  const port = url.port || (isSecure ? '443' : '80');
  const exceptions = [...LOOPBACK, ...variable('NO_PROXY').toLowerCase().split(',')];
  if (exceptions.some((exception) => covers(exception.trim(), host, port))) return undefined;
  return checked(proxy.includes('://') ? proxy : `http://${proxy}`);
}

function checked(proxy: string): string {
  if (/^(https?|socks\w*):/.test(proxy) && URL.canParse(proxy)) return proxy;
  // Not quoted, since it may hold a password.
  throw new InputError("the proxy's address is no URL that starts with http, https or socks5");
}

/** Whether one entry of NO_PROXY covers a server. */
function covers(entry: string, host: string, port: string): boolean {
  if (entry === '*') return true;
  const [network = '', bits] = entry.split('/');
  if (isIP(network)) return isInRange(host, network, bits);

  const [, name = '', onlyPort] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? [];
  if (name === '' || (onlyPort !== undefined && onlyPort !== port)) return false;
  if (isIP(name) || isIP(host)) return isInRange(host, name);
  const domain = name.replace(/^\*\./, '.');
  return domain.startsWith('.') ? host.endsWith(domain) : `.${host}`.endsWith(`.${domain}`);
}

function isInRange(address: string, network: string, bits?: string): boolean {
  if (!isIP(address) || isIP(address) !== isIP(network)) return false;
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4';
  const allBits = family === 'ipv6' ? 128 : 32;
  if (bits !== undefined && !(/^\d+$/.test(bits) && Number(bits) <= allBits)) return false;
  const range = new BlockList();
  range.addSubnet(network, Number(bits ?? allBits), family);
  return range.check(address, family);
}

/** An agent that connects through a proxy. These are the agents that client-node uses. */
export async function proxyAgent(proxy: string, { server, options }: Credentials): Promise<Agent> {
  if (proxy.startsWith('socks')) {
    const { SocksProxyAgent } = await import('socks-proxy-agent');
    // Go leaves it to a socks5 proxy to resolve names, for which this library wants "socks5h".
    return new SocksProxyAgent(proxy.replace(/^socks5:/, 'socks5h:'), { keepAlive: true });
  }
  const { HttpProxyAgent, HttpsProxyAgent } = await import('hpagent');
  // kubectl checks a proxy that speaks TLS as it checks the cluster.
  const proxyRequestOptions = {
    ca: options.ca ? [options.ca.toString(), ...rootCertificates] : undefined,
    rejectUnauthorized: options.rejectUnauthorized,
  };
  const ProxyAgent = server.startsWith('https:') ? HttpsProxyAgent : HttpProxyAgent;
  return new ProxyAgent({ proxy, proxyRequestOptions, keepAlive: true, maxFreeSockets: 4 });
}
