/** IP addresses and ranges, which older API servers read more loosely than Node does. */
import { isIPv6 } from 'node:net';
import type { Json } from '../../../document/json.ts';
import { hasStrictAddresses } from './features.ts';
import { format } from './formats.ts';
import { all } from './validators.ts';
import type { Walk } from './walk.ts';

/** A range of addresses. One address is a range whose prefix is all of its bits. */
export interface Range {
  readonly address: bigint;
  readonly bits: 32 | 128;
  readonly prefix: number;
  /** False for leading zeros, IPv4 written as IPv6, and bits set past the prefix. */
  readonly isPlain: boolean;
}

/** One address, or undefined if the text is none. */
export function parseIp(text: Json | undefined): Range | undefined {
  if (typeof text !== 'string') return undefined;
  if (/^\d+(\.\d+){3}$/.test(text)) {
    const bytes = text.split('.').map(Number);
    if (bytes.some((byte) => byte > 255)) return undefined;
    const address = bytes.reduce((sum, byte) => sum * 256n + BigInt(byte), 0n);
    return { address, bits: 32, prefix: 32, isPlain: bytes.join('.') === text };
  }
  if (!isIPv6(text) || text.includes('%')) return undefined;
  const address = BigInt(`0x${hexDigitsOf(text)}`);
  if (address >> 32n === 0xffffn) {
    return { address: BigInt.asUintN(32, address), bits: 32, prefix: 32, isPlain: false };
  }
  return { address, bits: 128, prefix: 128, isPlain: true };
}

function hexDigitsOf(ipv6: string): string {
  // A URL writes a dotted ending in hexadecimal too.
  const halves = new URL(`http://[${ipv6}]`).hostname.slice(1, -1).split('::');
  const [head = '', tail = ''] = halves.map((half) =>
    half
      .split(':')
      .map((group) => group.padStart(4, '0'))
      .join(''),
  );
  return head + tail.padStart(32 - head.length, '0');
}

/** A range such as `10.0.0.0/8`, or undefined if the text is none. */
export function parseCidr(text: Json | undefined): Range | undefined {
  if (typeof text !== 'string') return undefined;
  const [, start = '', length = ''] = /^([^/]+)\/(\d+)$/.exec(text) ?? [];
  const ip = parseIp(start);
  if (!ip) return undefined;
  const written = start.includes(':') ? 128 : 32;
  const free = written - Number(length);
  if (free < 0) return undefined;
  const isAligned = BigInt.asUintN(free, ip.address) === 0n;
  const isPlain = ip.isPlain && isAligned && !/^0./.test(length);
  return { ...ip, prefix: Math.max(ip.bits - free, 0), isPlain };
}

/** Whether all of `inner` lies in `outer`. */
export function covers(outer: Range, inner: Range): boolean {
  const free = BigInt(outer.bits - outer.prefix);
  const isInside = outer.address >> free === inner.address >> free;
  return outer.bits === inner.bits && outer.prefix <= inner.prefix && isInside;
}

const isTaken = (range: Range | undefined, { admitted }: Walk): boolean =>
  range !== undefined && (range.isPlain || !hasStrictAddresses(admitted.version));

/** An IPv4 or IPv6 address. */
export const ipAddress = format('must be an IP address, such as 10.9.8.7', (text, walk) =>
  isTaken(parseIp(text), walk),
);

/** A range of addresses. */
export const cidr = format('must be a range of addresses, such as 10.9.8.0/24', (text, walk) =>
  isTaken(parseCidr(text), walk),
);

const SPECIAL = '0.0.0.0/32 127.0.0.0/8 169.254.0.0/16 224.0.0.0/24 ::/127 fe80::/10 ff02::/16';

/** An address that traffic may be sent to. */
export const endpointAddress = all(
  ipAddress,
  format('must not be an unspecified, loopback or link-local address', (text) => {
    const ip = parseIp(text);
    return !ip || !SPECIAL.split(' ').some((special) => covers(parseCidr(special)!, ip));
  }),
);
