/** What sets a Pod and a Pod template apart. */
import { asMap, asString, equal, field, type JsonMap } from '../../../document/json.ts';
import { annotations, labels } from './metadata.ts';
import { annotationsSuitSpec, fixedAnnotationsStay, MIRROR } from './pod-annotations.ts';
import { podSpec } from './pod-spec.ts';
import { labelKeysSuitPod } from './scheduling.ts';
import { inEveryContainer } from './security.ts';
import {
  absent,
  all,
  given,
  isFilled,
  isSet,
  listOf,
  mapsIn,
  related,
  required,
  shape,
  unset,
  type Fields,
  type Relation,
} from './validators.ts';

/** The template of a workload's Pods. */
export const podTemplate = shape(
  {
    metadata: shape({ labels, annotations }),
    spec: required(all(podSpec, shape({ ephemeralContainers: unset }))),
  },
  annotationsSuitSpec,
);

const inProjections = (fields: Fields): Fields => ({
  projected: shape({ sources: listOf(shape(fields)) }),
});

/**
 * The ServiceAccount plugin names an account before any webhook is called. So a Pod that has its
 * defaults and no account is in a cluster without that plugin, while a manifest may yet get one.
 */
const staysWithoutAccount = (spec: JsonMap): boolean =>
  !spec['serviceAccountName'] &&
  !spec['serviceAccount'] &&
  isSet(spec['enableServiceLinks']) &&
  isSet(spec['schedulerName']);

const tokensNeedAccount = given('without serviceAccountName', staysWithoutAccount, {
  volumes: listOf(shape(inProjections({ serviceAccountToken: absent }))),
});

const asMirror = given(
  'in a mirror Pod',
  ({ metadata }, walk) => walk.isCreate && isSet(field(field(metadata, 'annotations'), MIRROR)),
  {
    spec: shape({
      serviceAccountName: unset,
      serviceAccount: unset,
      imagePullSecrets: unset,
      resourceClaims: unset,
      volumes: listOf(
        shape({
          secret: absent,
          ...inProjections({ secret: absent, serviceAccountToken: absent }),
        }),
      ),
      ...inEveryContainer({
        env: listOf(shape({ valueFrom: shape({ secretKeyRef: absent }) })),
        envFrom: listOf(shape({ secretRef: absent })),
      }),
    }),
  },
);

const asCreated: Relation = (spec, walk, before) => {
  if (!walk.isCreate) return;
  if (isFilled(spec['ephemeralContainers'])) {
    walk.report('must not be set when the Pod is created', 'ephemeralContainers');
  }
  if (spec['nodeName'] && isFilled(spec['schedulingGates'])) {
    walk.report('must not be set when nodeName is', 'schedulingGates');
  }
  // What the Priority plugin filled in is the only sign of what the Pod's class says.
  const sent = asMap(before);
  if (!isSet(sent['priority']) || sent['priorityClassName'] !== spec['priorityClassName']) return;
  for (const key of ['priority', 'preemptionPolicy']) {
    if (isSet(spec[key]) && !equal(spec[key], sent[key])) {
      walk.report('must be left to priorityClassName', key);
    }
  }
};

/** An ephemeral volume gets a claim that is named for the Pod and the volume. */
const claimNamesAreFree: Relation = ({ metadata, spec }, walk) => {
  const name = asString(field(metadata, 'name'));
  if (!name) return;
  const volumes = mapsIn(field(spec, 'volumes'));
  const ephemeral = volumes.filter((volume) => volume['ephemeral']);
  if (ephemeral.length === 0) return;
  const claims = new Set(ephemeral.map((volume) => `${name}-${asString(volume['name'])}`));
  volumes.forEach(({ persistentVolumeClaim }, index) => {
    if (!claims.has(asString(field(persistentVolumeClaim, 'claimName')) ?? '')) return;
    const place = ['spec', 'volumes', index, 'persistentVolumeClaim', 'claimName'];
    walk.report('must not be the claim of an ephemeral volume', ...place);
  });
};

const beyondTemplate = related(asCreated, tokensNeedAccount);

/** A Pod itself. */
export const pod = shape(
  { spec: required(all(podSpec, beyondTemplate)) },
  annotationsSuitSpec,
  fixedAnnotationsStay,
  labelKeysSuitPod,
  claimNamesAreFree,
  asMirror,
);
