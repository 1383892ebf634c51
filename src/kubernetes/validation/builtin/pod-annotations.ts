/** The annotations of a Pod or its template that mean something to the API server. */
import { asMap, asString, field, isList, type Json, type JsonMap } from '../../../document/json.ts';
import { CONTAINER_LISTS } from '../../../document/path.ts';
import { format, relativePath } from './formats.ts';
import { toleration } from './scheduling.ts';
import { all, listOf, mapsIn, type Relation } from './validators.ts';
import type { Validator, Walk } from './walk.ts';

/** Marks the Pod by which a kubelet shows a static Pod. */
export const MIRROR = 'kubernetes.io/config.mirror';

const APP_ARMOR = 'container.apparmor.security.beta.kubernetes.io/';
const POD_SECCOMP = 'seccomp.security.alpha.kubernetes.io/pod';
const CONTAINER_SECCOMP = 'container.seccomp.security.alpha.kubernetes.io/';

const profileName = (pattern: RegExp): Validator =>
  format('must be runtime/default, unconfined or localhost/NAME', (text) => pattern.test(text));

const appArmorName = profileName(/^(runtime\/default$|unconfined$|localhost\/|$)/);

const seccompName = all(
  profileName(/^((runtime|docker)\/default$|unconfined$|localhost\/(?!\/))/),
  relativePath,
);

const deletionCost = format(
  'must be an integer of 32 bits',
  (text) => /^(0|-\d+|[1-9]\d*)$/.test(text) && Number(text) === (Number(text) | 0),
);

/** The JSON in a text; undefined if it holds none. */
export function jsonIn(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}

const tolerationsInJson: Validator = (value, walk) => {
  const list = jsonIn(asString(value) || '[]');
  if (isList(list)) listOf(toleration)(list, walk, undefined);
  else if (list !== null) walk.report('must be a list of tolerations in JSON');
};

/** The annotation that says the same as a seccomp or AppArmor profile. */
function annotationFor(profile: Json): string {
  const { type, localhostProfile } = asMap(profile);
  if (type === 'Localhost') return `localhost/${asString(localhostProfile)}`;
  return type === 'Unconfined' ? 'unconfined' : 'runtime/default';
}

const profileOf = (holder: Json | undefined, key: string): Json | undefined =>
  field(field(holder, 'securityContext'), key) ?? undefined;

function checkAgreement(value: Json, profile: Json | undefined, walk: Walk): void {
  const isFixed = walk.isPod && !walk.isCreate;
  const name = value === 'docker/default' ? 'runtime/default' : value;
  if (profile !== undefined && !isFixed && name !== annotationFor(profile)) {
    walk.report('must agree with the profile in securityContext');
  }
}

function checkAppArmor(
  value: Json,
  container: JsonMap | undefined,
  spec: JsonMap,
  walk: Walk,
): void {
  appArmorName(value, walk, undefined);
  if (!container) return walk.report('must name a container of the Pod');
  // In a Pod, an annotation that names a profile is copied to a container that has none.
  const isCopied = walk.isPod && value !== '' && value !== 'localhost/';
  const inherited = isCopied ? undefined : profileOf(spec, 'appArmorProfile');
  checkAgreement(value, profileOf(container, 'appArmorProfile') ?? inherited, walk);
}

function checkSeccomp(value: Json, holder: JsonMap | undefined, walk: Walk): void {
  seccompName(value, walk, undefined);
  checkAgreement(value, profileOf(holder, 'seccompProfile'), walk);
}

/** The annotations that are about the whole Pod. */
function validatorOf(key: string, spec: JsonMap): Validator | undefined {
  if (key === 'controller.kubernetes.io/pod-deletion-cost') return deletionCost;
  if (key === 'scheduler.alpha.kubernetes.io/tolerations') return tolerationsInJson;
  if (key === POD_SECCOMP) return (value, walk) => checkSeccomp(value, spec, walk);
  if (key === MIRROR && !spec['nodeName']) return (_, walk) => walk.report('needs spec.nodeName');
  return undefined;
}

function containersByName(spec: JsonMap): Map<Json | undefined, JsonMap> {
  const containers = CONTAINER_LISTS.flatMap((list) => mapsIn(spec[list]));
  return new Map(containers.map((container) => [container['name'], container]));
}

/** Checks the annotations of a Pod or template, each by itself and against the spec. */
export const annotationsSuitSpec: Relation = (pod, walk) => {
  const annotations = asMap(field(pod['metadata'], 'annotations'));
  const spec = asMap(pod['spec']);
  let containers: Map<Json | undefined, JsonMap> | undefined;
  for (const key in annotations) {
    let validator = validatorOf(key, spec);
    if (key.startsWith(APP_ARMOR) || key.startsWith(CONTAINER_SECCOMP)) {
      containers ??= containersByName(spec);
      const container = containers.get(key.slice(key.indexOf('/') + 1));
      validator = key.startsWith(APP_ARMOR)
        ? (value) => checkAppArmor(value, container, spec, walk)
        : (value) => checkSeccomp(value, container, walk);
    }
    if (validator) walk.visit(['metadata', 'annotations', key], validator, annotations[key] ?? '');
  }
};

/** Those for AppArmor and mirror Pods cannot be added, changed or removed on UPDATE. */
export const fixedAnnotationsStay: Relation = ({ metadata }, walk) => {
  if (walk.isCreate) return;
  const stored = asMap(walk.stored('metadata')['annotations']);
  const annotations = asMap(field(metadata, 'annotations'));
  for (const key of Object.keys({ ...stored, ...annotations })) {
    if ((key === MIRROR || key.startsWith(APP_ARMOR)) && annotations[key] !== stored[key]) {
      walk.report('must not change once the Pod exists', 'metadata', 'annotations', key);
    }
  }
};
