/** A Pod's volumes. */
import { asList, asMap, field, type Json, type JsonMap } from '../../../document/json.ts';
import { claimSpec } from './claims.ts';
import { fieldRef, resourceFieldRef } from './environment.ts';
import { amountNotNegative, dnsLabel, matching, relativePath, subdomain } from './formats.ts';
import { annotations, labels } from './metadata.ts';
import {
  all,
  atMostOneOf,
  exactlyOneOf,
  isSet,
  listOf,
  range,
  required,
  seenAs,
  shape,
  unique,
  unset,
  type Fields,
  type Relation,
} from './validators.ts';
import { driverName, needing, SHARED_SOURCES } from './volume-sources.ts';
import type { Validator, Walk } from './walk.ts';

const mode = range(0, 0o777);

// The kubelet keeps its own files in a volume under names that start with two dots.
const filePath = all(relativePath, matching(/^(?!\.\.[^/])/, 'must not start with ".."'));

const items = listOf(shape({ key: required(), path: required(filePath), mode }));

const downwardItems = listOf(
  shape(
    {
      path: required(filePath),
      mode,
      fieldRef: fieldRef('metadata.labels', 'metadata.annotations'),
      resourceFieldRef: all(resourceFieldRef, needing('containerName')),
    },
    exactlyOneOf('fieldRef', 'resourceFieldRef'),
  ),
);

const projection = shape(
  {
    secret: shape({ name: required(), items }),
    configMap: shape({ name: required(), items }),
    downwardAPI: shape({ items: downwardItems }),
    serviceAccountToken: shape({
      path: required(filePath),
      expirationSeconds: range(600, 2 ** 32),
    }),
  },
  atMostOneOf('secret', 'configMap', 'downwardAPI', 'serviceAccountToken'),
);

const pathsDiffer: Validator = (sources, walk) => {
  const paths = new Set<Json | undefined>();
  asList(sources).forEach((source, index) => {
    for (const sort of ['secret', 'configMap', 'downwardAPI']) {
      asList(field(field(source, sort), 'items')).forEach((item, position) => {
        const path = field(item, 'path');
        if (path && paths.has(path)) {
          walk.report('is already used by another file', index, sort, 'items', position, 'path');
        }
        paths.add(path);
      });
    }
  });
};

const onlyLabelsAndAnnotations: Relation = (metadata, walk) => {
  for (const [key, value] of Object.entries(metadata)) {
    if (key !== 'labels' && key !== 'annotations') walk.visit(key, unset, value);
  }
};

const claimTemplate = shape({
  metadata: shape({ labels, annotations }, onlyLabelsAndAnnotations),
  spec: required(claimSpec),
});

const SOURCES: Fields = {
  ...SHARED_SOURCES,
  configMap: shape({ name: required(), defaultMode: mode, items }),
  csi: shape({
    driver: required(driverName),
    nodePublishSecretRef: shape({ name: required(subdomain) }),
  }),
  downwardAPI: shape({ defaultMode: mode, items: downwardItems }),
  emptyDir: shape({ sizeLimit: amountNotNegative }),
  ephemeral: shape({ volumeClaimTemplate: required(claimTemplate) }),
  gitRepo: shape({ repository: required(), directory: relativePath }),
  persistentVolumeClaim: needing('claimName'),
  projected: shape({ defaultMode: mode, sources: listOf(projection, pathsDiffer) }),
  secret: shape({ secretName: required(), defaultMode: mode, items }),
};

/** The kinds of storage that a volume names, those newer than graft included. */
export const sourcesOf = (volume: JsonMap): string[] =>
  Object.keys(volume).filter((key) => key !== 'name' && isSet(volume[key]));

/** A volume with no source becomes an emptyDir. */
const oneSource: Relation = (volume, walk) => {
  const sources = sourcesOf(volume);
  if (sources.length > 1) walk.report(`must have one source, not ${sources.sort().join(' and ')}`);
  if (walk.isPod && volume['image'] && !asMap(volume['image'])['reference']) {
    walk.report('is required', 'image', 'reference');
  }
};

/** A cluster without image volumes drops them whole. */
const withoutDropped = (volume: JsonMap, walk: Walk): JsonMap =>
  volume['image'] && !walk.has('ImageVolume') ? { name: 'dropped' } : volume;

/** A Pod's list of volumes. */
export const volumes = listOf(
  seenAs(withoutDropped, shape({ name: required(dnsLabel), ...SOURCES }, oneSource)),
  unique('name'),
);
