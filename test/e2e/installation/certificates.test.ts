import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { expect, jest, test } from '@jest/globals';
import { call, eventually, run, useClusterWithKubelet } from '../harness/index.ts';
import { marking, MUTATING, releaseIn, repeatDuring, SECRET } from './release.ts';

jest.setTimeout(240_000);

const { cluster, kubelet } = useClusterWithKubelet([
  '--admission-control-config-file=admission.json',
]);
const release = releaseIn({ cluster, kubelet });
const rules = { mark: marking({ kinds: ['ConfigMap'] }) };
const servername = 'graft.graft.svc';

const serialOf = (pem) => new X509Certificate(pem).serialNumber;
const stored = async (key) => atob((await cluster.must('GET', SECRET)).data[key]);
const bundle = async () =>
  atob((await cluster.must('GET', MUTATING)).webhooks[0].clientConfig.caBundle);

/** The serial number of the certificate that each replica serves. */
const served = () =>
  Promise.all(
    kubelet.serving.map(async ({ url }) => {
      const { hostname: host, port } = new URL(url);
      const socket = connect({ host, port: Number(port), rejectUnauthorized: false });
      await once(socket, 'secureConnect');
      const { serialNumber } = socket.getPeerX509Certificate()!;
      socket.end();
      return serialNumber;
    }),
  );
const allServe = (pem) =>
  eventually(async () => expect(await served()).toEqual([serialOf(pem), serialOf(pem)]));

/** A kept-alive connection would hide a certificate that the API server does not trust, so this also makes new ones. */
async function withFreshHandshakes(action) {
  const failures: string[] = [];
  await repeatDuring(release.withoutInterruption(action), 100, async () => {
    const replicas = kubelet.serving;
    const ca = await bundle();
    for (const { url } of replicas) {
      await call(url, { ca, servername }).catch((error) => failures.push(error.code));
    }
  });
  expect(failures).toEqual([]);
}

async function openssl(name, ...extensions) {
  const [cert, key] = [`${name}.crt`, `${name}.key`].map((file) => join(cluster.folder, file));
  const flags = [
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-days',
    '1',
    '-subj',
    `/CN=${name}`,
    ...extensions,
  ];
  await run('openssl', ['req', ...flags, '-out', cert, '-keyout', key]);
  return { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
}

// The API server presents this certificate to graft, when asked for one.
const client = await openssl('client');
const user = { 'client-certificate-data': btoa(client.cert), 'client-key-data': btoa(client.key) };
const kubeConfigFile = cluster.write(
  'webhooks.json',
  JSON.stringify({ users: [{ name: `${servername}:8443`, user }] }),
);
const apiVersion = 'apiserver.config.k8s.io/v1';
const plugins = ['MutatingAdmissionWebhook', 'ValidatingAdmissionWebhook'].map((name) => ({
  name,
  configuration: { apiVersion, kind: 'WebhookAdmissionConfiguration', kubeConfigFile },
}));
cluster.write(
  'admission.json',
  JSON.stringify({ apiVersion, kind: 'AdmissionConfiguration', plugins }),
);

test('replicas that start together end up with one CA', async () => {
  await release.install({ rules });
  const certificate = await stored('tls.crt');
  expect(await served()).toEqual([serialOf(certificate), serialOf(certificate)]);
  expect(await bundle()).toBe(await stored('ca.crt'));
  expect((await bundle()).match(/BEGIN/g)).toHaveLength(1);
  const expiry = Date.parse(new X509Certificate(certificate).validTo) / 1000;
  expect(await release.total('graft_certificate_expiry_timestamp_seconds')).toBe(2 * expiry);
});

test('a deleted Secret is made again, and no request fails', async () => {
  const before = await stored('tls.crt');
  await withFreshHandshakes(async () => {
    await cluster.must('DELETE', SECRET);
    const after = await eventually(() => stored('tls.crt'));
    expect(after).not.toBe(before);
    await allServe(after);
  });
});

test("an operator's own Secret is served, followed when it changes, and never written", async () => {
  const own = async (name) => {
    const { cert, key } = await openssl(name, '-addext', 'subjectAltName=DNS:graft.graft.svc');
    const stringData = { 'tls.crt': cert, 'tls.key': key };
    const metadata = { name: 'own', namespace: 'graft' };
    await cluster.apply({
      apiVersion: 'v1',
      kind: 'Secret',
      type: 'kubernetes.io/tls',
      metadata,
      stringData,
    });
    return cert;
  };
  const first = await own('first');
  await withFreshHandshakes(async () => {
    await release.install({ rules, tls: { existingSecret: 'own' } });
    await release.settled();
    await allServe(first);
    await allServe(await own('second'));
  });
  const { metadata } = await cluster.must('GET', '/api/v1/namespaces/graft/secrets/own');
  expect(metadata.managedFields.map(({ manager }) => manager)).not.toContain('graft');
});

test('certificates that last seconds are renewed with no restart and no failed request', async () => {
  await release.install({ rules, tls: { lifetime: '20s' } });
  await release.settled();
  const started = kubelet.replicas.size;
  const seen = new Set();
  // By the time that the third is served, the first has expired.
  await withFreshHandshakes(() =>
    eventually(async () => seen.add((await served())[0]).size === 3, { timeout: 90_000 }),
  );
  expect(kubelet.replicas.size).toBe(started);
  expect((await stored('ca.crt')).match(/BEGIN/g)).toHaveLength(2);
});

test('with tls.clientCA, only a client with its certificate may ask for mutations', async () => {
  await release.install({ rules, replicas: 1, tls: { lifetime: '20s', clientCA: client.cert } });
  await release.settled(1);
  const options = { body: {}, ca: await bundle(), servername };
  const { url } = kubelet.serving[0];
  expect((await call(`${url}/mutate`, options)).status).toBe(401);
  expect(await release.probe()).toEqual({ grafted: 'yes' });
});
