/** The kinds of storage that both a Pod's volume and a PersistentVolume can name. */
import {
  absolutePath,
  dnsLabel,
  format,
  inAnyCase,
  matching,
  maxLength,
  noBacksteps,
  subdomain,
} from './formats.ts';
import {
  all,
  emptyOr,
  exactlyOneOf,
  given,
  isFilled,
  mapOf,
  notEmpty,
  range,
  related,
  required,
  shape,
  unless,
  when,
  type Fields,
} from './validators.ts';
import type { Validator } from './walk.ts';

/** A map that needs these fields, and no more checks. */
export const needing = (...keys: string[]): Validator =>
  shape(Object.fromEntries(keys.map((key) => [key, required()])));

/** The name of a CSI driver. */
export const driverName = all(maxLength(63), inAnyCase(subdomain));

const byte = range(0, 255);

const iscsiName = matching(
  /^(iqn\.\d{4}-\d\d\.[A-Za-z0-9.-]+:[^,;*&$|\s]+|eui.[A-Za-z0-9]{16}|naa.[A-Za-z0-9]{32})$/,
  'must be an iSCSI name, such as iqn.2001-04.com.example:disk',
);

const driverOption = format(
  'must not be in the domains kubernetes.io and k8s.io',
  (key) => !/(^|\.)(kubernetes|k8s)\.io$/i.test(key.split('/')[0]!),
);

const registries = format('must be host:port pairs, with commas between', (text) =>
  text.split(',').every((pair) => /^(\[[^[\]]*\]|[^:[\]]*):[^:[\]]*$/.test(pair)),
);

const diskUri = (start: string): Fields => ({
  diskURI: emptyOr(format(`must start with ${start}`, (uri) => uri.startsWith(start))),
});

/** By their key in a volume. */
export const SHARED_SOURCES: Fields = {
  awsElasticBlockStore: shape({ volumeID: required(), partition: byte }),
  azureDisk: shape(
    { diskName: required(), diskURI: required(), cachingMode: notEmpty, kind: notEmpty },
    when('kind', 'Managed', diskUri('/subscriptions/')),
    unless('kind', 'Managed', diskUri('https://')),
  ),
  azureFile: shape({ secretName: required(), shareName: required(), secretNamespace: notEmpty }),
  cephfs: needing('monitors'),
  cinder: shape({ volumeID: required(), secretRef: needing('name') }),
  fc: related(
    exactlyOneOf('targetWWNs', 'wwids'),
    given('for targetWWNs', ({ targetWWNs }) => isFilled(targetWWNs), { lun: required(byte) }),
  ),
  flexVolume: shape({ driver: required(), options: mapOf(driverOption) }),
  flocker: shape(
    { datasetName: matching(/^[^/]*$/, 'must not hold "/"') },
    exactlyOneOf('datasetName', 'datasetUUID'),
  ),
  gcePersistentDisk: shape({ pdName: required(), partition: byte }),
  glusterfs: shape({ endpoints: required(), path: required(), endpointsNamespace: dnsLabel }),
  hostPath: shape({ path: required(noBacksteps) }),
  iscsi: shape(
    { targetPortal: required(), iqn: required(iscsiName), lun: byte, initiatorName: iscsiName },
    when('chapAuthDiscovery', true, { secretRef: required() }),
    when('chapAuthSession', true, { secretRef: required() }),
  ),
  nfs: shape({ server: required(), path: required(absolutePath) }),
  photonPersistentDisk: needing('pdID'),
  portworxVolume: needing('volumeID'),
  quobyte: shape({ registry: required(registries), volume: required(), tenant: maxLength(64) }),
  rbd: needing('monitors', 'image'),
  scaleIO: needing('gateway', 'system', 'volumeName'),
  storageos: shape({
    volumeName: required(dnsLabel),
    volumeNamespace: emptyOr(dnsLabel),
    secretRef: needing('name'),
  }),
  vsphereVolume: needing('volumePath'),
};
