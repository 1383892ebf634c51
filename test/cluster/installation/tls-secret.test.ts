import { X509Certificate } from 'node:crypto';
import { afterEach, expect, jest, test } from '@jest/globals';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import {
  readIdentity,
  renewalTime,
  renewedData,
} from '../../../src/cluster/installation/tls-secret.ts';

const HOST = 'graft.graft.svc';
const DAY = 86_400_000;

const secretOf = (texts) => ({
  data: Object.fromEntries(Object.entries<string>(texts).map(([key, text]) => [key, btoa(text)])),
});
const issue = async (previous?) =>
  readIdentity({ data: await renewedData(previous, HOST, 90 * DAY) })!;

afterEach(() => void jest.restoreAllMocks());

test('the stored format is tls.crt, tls.key and ca.crt as PEM, with no CA key', async () => {
  const data = (await renewedData(undefined, HOST, DAY)) as Record<string, string>;
  const blocks = Object.entries(data).map(([key, value]) => [
    key,
    atob(value).match(/(?<=BEGIN )[A-Z ]+/g),
  ]);
  expect(Object.fromEntries(blocks)).toEqual({
    'tls.crt': ['CERTIFICATE'],
    'tls.key': ['PRIVATE KEY'],
    'ca.crt': ['CERTIFICATE'],
  });
  const [certificate, authority] = [data['tls.crt'], data['ca.crt']].map(
    (value) => new X509Certificate(atob(value)),
  );
  expect(certificate.checkHost(HOST)).toBe(HOST);
  expect([certificate.ca, authority.ca, certificate.verify(authority.publicKey)]).toEqual([
    false,
    true,
    true,
  ]);
});

test('a Secret in that format opens, whatever else it holds', async () => {
  const [{ cert, key }, other] = [await selfSignedPair([HOST]), await selfSignedPair(['other'])];
  const bundle = `# first\r\n${other.cert.replaceAll('\n', '\r\n')}${cert}`;
  const secret = secretOf({ 'tls.crt': cert, 'tls.key': key, 'ca.crt': bundle, later: 'x' });
  expect(readIdentity(secret)).toEqual({ cert, key, authorities: [other.cert, cert] });
  expect(readIdentity(secretOf({ 'tls.crt': cert, 'tls.key': key }))!.authorities).toEqual([cert]);
});

test('an empty or damaged Secret has no identity', async () => {
  const [{ cert }, { key }] = [await selfSignedPair([HOST]), await selfSignedPair([HOST])];
  const damaged = [
    secretOf({ 'tls.crt': 'junk', 'tls.key': key }),
    secretOf({ 'tls.crt': cert, 'tls.key': key }),
  ];
  for (const secret of [undefined, {}, ...damaged]) expect(readIdentity(secret)).toBeUndefined();
});

test('renewal is due after two thirds of the lifetime, or at once for another host or CA', async () => {
  const identity = await issue();
  expect((renewalTime(identity, HOST) - Date.now()) / DAY).toBeCloseTo(60);
  expect(renewalTime(identity, 'other.svc')).toBe(0);
  expect(renewalTime({ ...identity, authorities: (await issue()).authorities }, HOST)).toBe(0);
});

test('an authority stays trusted after a renewal, until it has expired', async () => {
  const start = Date.now();
  const first = await issue();
  jest.spyOn(Date, 'now').mockReturnValue(start + 60 * DAY);
  const second = await issue(first);
  jest.spyOn(Date, 'now').mockReturnValue(start + 120 * DAY);
  const third = await issue(second);
  expect(second.authorities.slice(1)).toEqual(first.authorities);
  expect(third.authorities.slice(1)).toEqual([second.authorities[0]]);
});
