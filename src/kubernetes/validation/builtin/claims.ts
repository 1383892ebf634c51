/** PersistentVolumeClaims, and their templates in StatefulSets and ephemeral volumes. */
import { asList, equal, field, withField, type JsonMap } from '../../../document/json.ts';
import { positiveAmount, subdomain } from './formats.ts';
import { labelSelector } from './metadata.ts';
import {
  emptyOr,
  given,
  isSet,
  listOf,
  must,
  notEmpty,
  oneOf,
  required,
  seenAs,
  shape,
  withFeature,
  type Relation,
} from './validators.ts';
import type { Walk } from './walk.ts';

/** The access modes of a claim or a PersistentVolume. */
export const accessModes = listOf(
  oneOf('ReadWriteOnce', 'ReadOnlyMany', 'ReadWriteMany', 'ReadWriteOncePod'),
  must(
    'must not have ReadWriteOncePod beside another mode',
    (modes) => !asList(modes).includes('ReadWriteOncePod') || new Set(asList(modes)).size === 1,
  ),
);

const dataSource = shape(
  {
    name: required(),
    kind: required(),
    apiGroup: emptyOr(subdomain),
  },
  given('without an apiGroup', ({ apiGroup }) => !apiGroup, {
    kind: emptyOr(oneOf('PersistentVolumeClaim')),
  }),
);

const sourcesAgree: Relation = ({ dataSource, dataSourceRef }, walk) => {
  if (!isSet(dataSource) || !isSet(dataSourceRef)) return;
  const differs = (key: string): boolean =>
    !equal(field(dataSource, key) ?? null, field(dataSourceRef, key) ?? null);
  if (field(dataSourceRef, 'namespace') || ['apiGroup', 'kind', 'name'].some(differs)) {
    walk.report('must name the same object as dataSourceRef', 'dataSource');
  }
};

/** The spec of a claim or of its template. */
export const claimSpec = shape(
  {
    accessModes: required(accessModes),
    resources: required(
      shape({ requests: required(shape({ storage: required(positiveAmount) })) }),
    ),
    selector: labelSelector,
    storageClassName: emptyOr(subdomain),
    volumeAttributesClassName: withFeature('VolumeAttributesClass', emptyOr(subdomain)),
    volumeMode: notEmpty,
    dataSource,
    dataSourceRef: dataSource,
  },
  sourcesAgree,
);

/** The API server drops a source that it cannot use from a claim, though not from a template. */
function withUsableSources(spec: JsonMap, walk: Walk): JsonMap {
  const isForeign = Boolean(field(spec['dataSourceRef'], 'namespace'));
  if (isForeign && !walk.has('CrossNamespaceVolumeDataSource')) {
    return withUsableSources(withField(spec, 'dataSourceRef', undefined), walk);
  }
  const group = field(spec['dataSource'], 'apiGroup');
  const kind = field(spec['dataSource'], 'kind');
  const isSnapshot = group === 'snapshot.storage.k8s.io' && kind === 'VolumeSnapshot';
  const isUsable = isSnapshot || (!group && kind === 'PersistentVolumeClaim');
  return isUsable || spec['dataSourceRef'] ? spec : withField(spec, 'dataSource', undefined);
}

const CLASS_ANNOTATION = 'volume.beta.kubernetes.io/storage-class';

/** The old annotation for a claim's class may only give way to the field. */
const classAnnotationStays: Relation = ({ metadata, spec }, walk) => {
  if (walk.isCreate) return;
  const stored = field(walk.stored('metadata')['annotations'], CLASS_ANNOTATION) ?? '';
  const now = field(field(metadata, 'annotations'), CLASS_ANNOTATION);
  const hasMoved = now === undefined && field(spec, 'storageClassName') === stored;
  if ((now ?? '') !== stored && !hasMoved) {
    walk.report('must not change', 'metadata', 'annotations', CLASS_ANNOTATION);
  }
};

/** A PersistentVolumeClaim. */
export const claim = shape(
  { spec: required(seenAs(withUsableSources, claimSpec)) },
  classAnnotationStays,
);
