import { createPrivateKey, X509Certificate } from 'node:crypto';
import { asString, field, type Json, type JsonMap } from '../../document/json.ts';
import { BACKDATE, makeAuthority, makeServingPair, validFor, type Pair } from './certificates.ts';

/**
 * What the certificate Secret holds, under `tls.crt`, `tls.key` and `ca.crt`. This is a stored
 * format: replicas of different releases share one Secret during an upgrade.
 */
export interface Identity extends Pair {
  /** The certificates to trust it by, each as PEM. */
  readonly authorities: readonly string[];
}

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** The certificates in a PEM bundle, normalised so that they compare as strings. */
export function certificatesIn(bundle: string): string[] {
  const blocks = bundle.match(PEM_CERTIFICATE) ?? [];
  return blocks.flatMap((block) => {
    try {
      return [new X509Certificate(block).toString()];
    } catch {
      return [];
    }
  });
}

/** In milliseconds since the epoch. */
export const expiryOf = (cert: string): number => Date.parse(new X509Certificate(cert).validTo);

/** Whether a certificate has not yet expired. */
export const isValid = (cert: string): boolean => expiryOf(cert) > Date.now();

/** Decodes a field of bytes; empty if it is absent. */
export const fromBase64 = (value: Json | undefined): string =>
  Buffer.from(asString(value) ?? '', 'base64').toString();

/** Encodes a field of bytes. */
export const toBase64 = (text: string): string => Buffer.from(text).toString('base64');

/**
 * A Secret's identity, if it holds a certificate and its key. With no `ca.crt`, the chain itself is
 * trusted.
 */
export function readIdentity(secret: Json | undefined): Identity | undefined {
  const text = (key: string): string => fromBase64(field(field(secret, 'data'), key));
  const cert = text('tls.crt');
  const key = text('tls.key');
  try {
    if (!new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) return undefined;
  } catch {
    return undefined;
  }
  return { cert, key, authorities: certificatesIn(text('ca.crt') || cert) };
}

/**
 * When an identity is to be replaced: two thirds through its life, or at once if it cannot serve
 * the host. Only the certificate decides, so that replicas agree even while their flags differ.
 */
export function renewalTime(identity: Identity | undefined, host: string): number {
  if (!identity) return 0;
  const certificate = new X509Certificate(identity.cert);
  const trusted = identity.authorities.some((authority) =>
    certificate.verify(new X509Certificate(authority).publicKey),
  );
  if (!trusted || !certificate.checkHost(host)) return 0;
  const expiry = expiryOf(identity.cert);
  return expiry - Math.abs(expiry - Date.parse(certificate.validFrom) - BACKDATE) / 3;
}

/**
 * A Secret's data for a new certificate under a new authority, whose key is then forgotten. Earlier
 * authorities stay trusted until they expire.
 */
export async function renewedData(
  previous: Identity | undefined,
  host: string,
  lifetime: number,
): Promise<JsonMap> {
  const validity = validFor(lifetime);
  const authority = await makeAuthority(validity);
  const { cert, key } = await makeServingPair([host], validity, authority);
  const overlap = previous?.authorities.filter(isValid) ?? [];
  return {
    'tls.crt': toBase64(cert),
    'tls.key': toBase64(key),
    'ca.crt': toBase64(authority.cert + overlap.join('')),
  };
}
