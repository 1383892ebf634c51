import { BlockList, isIP, SocketAddress } from 'node:net';
import { mapOf, Textual, type CelValue } from '../values.ts';
import { parseOrFail, parsers } from './parsers.ts';

/** A value that is known by its text. */
abstract class Named extends Textual {
  constructor(readonly text: string) {
    super();
  }

  equals(other: Named): boolean {
    return this.text === other.text;
  }

  toString(): string {
    return this.text;
  }
}

/** An absolute URL or an absolute path. */
export class Url extends Named {
  static parse(text: string): Url | undefined {
    return text.startsWith('/') || URL.canParse(text) ? new Url(text) : undefined;
  }

  // The parts are taken as written, since WHATWG parsing drops a default port and adds a path.
  get parts(): Partial<Record<'scheme' | 'host' | 'path' | 'query', string>> {
    return /^(?:(?<scheme>[^:/]+):)?(?:\/\/(?:[^/?#@]*@)?(?<host>[^/?#]*))?(?<path>[^?#]*)\??(?<query>[^#]*)/.exec(
      this.text,
    )!.groups!;
  }
}

export class Ip extends Named {
  static parse(text: string): Ip | undefined {
    if (isIP(text) === 0 || /%|:.*\./.test(text)) return undefined;
    return new Ip(new SocketAddress({ address: text, family: new Ip(text).family }).address);
  }

  get family(): 'ipv4' | 'ipv6' {
    return this.text.includes(':') ? 'ipv6' : 'ipv4';
  }
}

export class Cidr extends Named {
  constructor(
    readonly ip: Ip,
    readonly prefix: number,
  ) {
    super(`${ip.text}/${prefix}`);
  }

  static parse(text: string): Cidr | undefined {
    const [, address = '', prefix] = /^([^/]*)\/(\d{1,3})$/.exec(text) ?? [];
    const ip = Ip.parse(address);
    return ip && Number(prefix) <= (ip.family === 'ipv4' ? 32 : 128)
      ? new Cidr(ip, Number(prefix))
      : undefined;
  }

  contains(ip: Ip): boolean {
    const subnet = new BlockList();
    subnet.addSubnet(this.ip.text, this.prefix, this.ip.family);
    return ip.family === this.ip.family && subnet.check(ip.text, ip.family);
  }
}

const covers = (outer: Cidr, inner: Cidr): boolean =>
  inner.prefix >= outer.prefix && outer.contains(inner.ip);
const within =
  (...ranges: string[]) =>
  (ip: Ip): boolean =>
    ranges.some((range) => Cidr.parse(range)!.contains(ip));
const special = [
  '0.0.0.0/32',
  '::/128',
  '127.0.0.0/8',
  '::1/128',
  '169.254.0.0/16',
  'fe80::/10',
  '224.0.0.0/4',
  'ff00::/8',
];

function query(url: Url): CelValue {
  const parameters = new URLSearchParams(url.parts.query);
  return mapOf([...new Set(parameters.keys())].map((name) => [name, parameters.getAll(name)]));
}

/** Kubernetes' libraries for URLs, IP addresses and CIDRs. */
export const network = {
  ...parsers('URL', (text) => Url.parse(text)),
  'URL.getScheme(): string': ({ parts }: Url): string => parts.scheme?.toLowerCase() ?? '',
  'URL.getHost(): string': ({ parts }: Url): string => parts.host ?? '',
  'URL.getHostname(): string': ({ parts }: Url): string =>
    (parts.host ?? '').replace(/:\d*$|[[\]]/g, ''),
  'URL.getPort(): string': ({ parts }: Url): string => /:(\d+)$/.exec(parts.host ?? '')?.[1] ?? '',
  'URL.getEscapedPath(): string': ({ parts }: Url): string =>
    encodeURI(parts.path ?? '').replace(/%25(?=[\da-f]{2})/gi, '%'),
  'URL.getQuery(): map<string, list<string>>': query,

  ...parsers('IP', (text) => Ip.parse(text)),
  'string(IP): string': String,
  '_ip_isCanonical(string): bool': (text: string): boolean =>
    parseOrFail('IP', Ip.parse(text)).text === text,
  'IP.family(): int': ({ family }: Ip): bigint => (family === 'ipv4' ? 4n : 6n),
  'IP.isUnspecified(): bool': within('0.0.0.0/32', '::/128'),
  'IP.isLoopback(): bool': within('127.0.0.0/8', '::1/128'),
  'IP.isLinkLocalUnicast(): bool': within('169.254.0.0/16', 'fe80::/10'),
  'IP.isLinkLocalMulticast(): bool': within('224.0.0.0/24', 'ff02::/16'),
  'IP.isGlobalUnicast(): bool': (ip: Ip): boolean => !within(...special, '255.255.255.255/32')(ip),

  ...parsers('CIDR', (text) => Cidr.parse(text)),
  'string(CIDR): string': String,
  'CIDR.ip(): IP': ({ ip }: Cidr): Ip => ip,
  'CIDR.prefixLength(): int': ({ prefix }: Cidr): bigint => BigInt(prefix),
  'CIDR.containsIP(IP): bool': (cidr: Cidr, ip: Ip): boolean => cidr.contains(ip),
  'CIDR.containsIP(string): bool': (cidr: Cidr, ip: string): boolean =>
    cidr.contains(parseOrFail('IP', Ip.parse(ip))),
  'CIDR.containsCIDR(CIDR): bool': covers,
  'CIDR.containsCIDR(string): bool': (cidr: Cidr, other: string): boolean =>
    covers(cidr, parseOrFail('CIDR', Cidr.parse(other))),
};
