import { isIP } from 'node:net';
import { Textual } from '../values.ts';
import { parsers, valid, type Library } from './library.ts';

/** An IPv6 address in its shortest form, all in hexadecimal, which is how a URL writes it. */
const shortest = (address: string): string => new URL(`http://[${address}]`).hostname.slice(1, -1);

/** An IP address, as a number of 32 or 128 bits. */
class Ip extends Textual {
  constructor(
    readonly value: bigint,
    readonly bits: number,
  ) {
    super();
  }

  /** Kubernetes takes no zone, and no IPv4 address that is mapped into IPv6. */
  static parse(text: string): Ip | undefined {
    const family = text.includes('%') ? 0 : isIP(text);
    if (family === 0) return undefined;
    if (family === 4) {
      const value = text.split('.').reduce((total, part) => total * 256 + Number(part), 0);
      return new Ip(BigInt(value), 32);
    }
    const [head = '', tail = ''] = shortest(text)
      .split('::')
      .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
    const value = BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`);
    return value >> 32n === 0xffffn ? undefined : new Ip(value, 128);
  }

  get type(): string {
    return 'net.IP';
  }

  /** The number that its first bits make. */
  first(count: number): bigint {
    return this.value >> BigInt(this.bits - count);
  }

  toString(): string {
    const hex = this.value.toString(16).padStart(this.bits / 4, '0');
    if (this.bits === 32) return Buffer.from(hex, 'hex').join('.');
    return shortest(hex.match(/.{4}/g)!.join(':'));
  }
}

/** An address with the length of its network's prefix. */
class Cidr extends Textual {
  constructor(
    readonly ip: Ip,
    readonly prefixLength: number,
  ) {
    super();
  }

  static parse(text: string): Cidr | undefined {
    const [, address = '', length] = /^([^/]*)\/(0|[1-9]\d{0,2})$/.exec(text) ?? [];
    const ip = Ip.parse(address);
    return ip && Number(length) <= ip.bits ? new Cidr(ip, Number(length)) : undefined;
  }

  get type(): string {
    return 'net.CIDR';
  }

  toString(): string {
    return `${this.ip.toString()}/${this.prefixLength}`;
  }
}

const contains = ({ ip, prefixLength }: Cidr, other: Ip): boolean =>
  other.bits === ip.bits && other.first(prefixLength) === ip.first(prefixLength);

const covers = (outer: Cidr, inner: Cidr): boolean =>
  inner.prefixLength >= outer.prefixLength && contains(outer, inner.ip);

function masked({ ip, prefixLength }: Cidr): Cidr {
  const value = ip.first(prefixLength) << BigInt(ip.bits - prefixLength);
  return new Cidr(new Ip(value, ip.bits), prefixLength);
}

const isUnspecified = (ip: Ip): boolean => ip.value === 0n;

const isLoopback = (ip: Ip): boolean => (ip.bits === 32 ? ip.first(8) === 127n : ip.value === 1n);

/** 169.254.0.0/16 and fe80::/10. */
const isLinkLocalUnicast = (ip: Ip): boolean =>
  ip.bits === 32 ? ip.first(16) === 0xa9fen : (ip.first(16) & 0xffc0n) === 0xfe80n;

/** 224.0.0.0/24, and ff02::/16 with any flags in its third digit. */
const isLinkLocalMulticast = (ip: Ip): boolean =>
  ip.bits === 32 ? ip.first(24) === 0xe00000n : (ip.first(16) & 0xff0fn) === 0xff02n;

function isGlobalUnicast(ip: Ip): boolean {
  const isForMany =
    ip.bits === 32 ? ip.first(4) === 0xen || ip.value === 0xffffffffn : ip.first(8) === 0xffn;
  return !(isForMany || isUnspecified(ip) || isLoopback(ip) || isLinkLocalUnicast(ip));
}

/** Kubernetes' libraries for IP addresses and CIDRs. */
export const network: Library = {
  ...parsers('IP', (text) => Ip.parse(text)),
  'string(IP): string': String,
  'ip.isCanonical(string): bool': (text: string) => String(valid('IP', Ip.parse(text))) === text,
  '(IP).family(): int': ({ bits }: Ip) => (bits === 32 ? 4 : 6),
  '(IP).isUnspecified(): bool': isUnspecified,
  '(IP).isLoopback(): bool': isLoopback,
  '(IP).isLinkLocalUnicast(): bool': isLinkLocalUnicast,
  '(IP).isLinkLocalMulticast(): bool': isLinkLocalMulticast,
  '(IP).isGlobalUnicast(): bool': isGlobalUnicast,

  ...parsers('CIDR', (text) => Cidr.parse(text)),
  'string(CIDR): string': String,
  '(CIDR).ip(): IP': ({ ip }: Cidr) => ip,
  '(CIDR).prefixLength(): int': ({ prefixLength }: Cidr) => prefixLength,
  '(CIDR).masked(): CIDR': masked,
  '(CIDR).containsIP(IP): bool': contains,
  '(CIDR).containsIP(string): bool': (cidr: Cidr, text: string) =>
    contains(cidr, valid('IP', Ip.parse(text))),
  '(CIDR).containsCIDR(CIDR): bool': covers,
  '(CIDR).containsCIDR(string): bool': (cidr: Cidr, text: string) =>
    covers(cidr, valid('CIDR', Cidr.parse(text))),
};
