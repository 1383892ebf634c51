import { webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import type { Extension } from '@peculiar/x509';

/** A certificate and its private key, as PEM. */
export interface Pair {
  readonly cert: string;
  readonly key: string;
}

/** When a certificate starts and stops being valid, in milliseconds since the epoch. */
interface Validity {
  readonly from: number;
  readonly until: number;
}

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const YEAR = 365 * 24 * 3_600_000;

/** How long before its making a certificate is valid, for clients whose clocks are behind. */
export const BACKDATE = 3_600_000;

/** The validity of a certificate that is made now. */
export const validFor = (lifetime: number): Validity => ({
  from: Date.now() - BACKDATE,
  until: Date.now() + lifetime,
});

type Library = typeof import('@peculiar/x509');

/** A certificate authority that may sign serving certificates alone. */
export const makeAuthority = (validity: Validity): Promise<Pair> =>
  // Two authorities are trusted at once during a renewal, so each has a name of its own.
  issue(`graft-ca-${webcrypto.randomUUID()}`, validity, (x509) => [
    new x509.BasicConstraintsExtension(true, 0, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
  ]);

/** A TLS server's certificate for these names or addresses. With no authority, it signs itself. */
export const makeServingPair = (
  hosts: readonly string[],
  validity: Validity,
  authority?: Pair,
): Promise<Pair> =>
  issue(
    'graft',
    validity,
    (x509) => [
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(
        hosts.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value })),
      ),
    ],
    authority,
  );

/** A pair for a year, which a client trusts by taking the certificate itself as its CA. */
export const selfSignedPair = (hosts: readonly string[]): Promise<Pair> =>
  makeServingPair(hosts, validFor(YEAR));

async function issue(
  name: string,
  { from, until }: Validity,
  extensions: (x509: Library) => Extension[],
  authority?: Pair,
): Promise<Pair> {
  await import('reflect-metadata');
  const x509 = await import('@peculiar/x509');
  const { subtle } = webcrypto;
  const { publicKey, privateKey } = await subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const issuer = authority && new x509.X509Certificate(authority.cert);
  let signingKey = privateKey;
  if (authority) {
    const der = x509.PemConverter.decodeFirst(authority.key);
    signingKey = await subtle.importKey('pkcs8', der, ALGORITHM, false, ['sign']);
  }
  const certificate = await x509.X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: issuer?.subject ?? `CN=${name}`,
    notBefore: new Date(from),
    notAfter: new Date(until),
    publicKey,
    signingKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      ...extensions(x509),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer?.publicKey ?? publicKey),
    ],
  });
  const key = x509.PemConverter.encode(await subtle.exportKey('pkcs8', privateKey), 'PRIVATE KEY');
  return { cert: `${certificate.toString('pem')}\n`, key: `${key}\n` };
}
