/** LimitRanges and ResourceQuotas as objects, rather than what they demand of others. */
import { asList, asMap, field, type Json, type JsonMap } from '../../../document/json.ts';
import { amountNotNegative, format, isQualifiedName } from './formats.ts';
import { VALUES_FIT_OPERATOR } from './metadata.ts';
import { canOvercommit, containerResourceName, isExtended, thousandthsOf } from './resources.ts';
import {
  all,
  given,
  listOf,
  mapOf,
  must,
  oneOf,
  required,
  shape,
  unique,
  valuesOf,
  when,
  type Fields,
  type Relation,
} from './validators.ts';
import type { Validator } from './walk.ts';

const COUNTS = [
  ...'pods services services.nodeports services.loadbalancers secrets configmaps'.split(' '),
  ...'replicationcontrollers resourcequotas persistentvolumeclaims'.split(' '),
];
const AMOUNT =
  /^((requests\.|limits\.)?(cpu|memory|ephemeral-storage)|requests\.storage|(requests\.)?hugepages-.*)$/;

const isStandard = (name: string): boolean => COUNTS.includes(name) || AMOUNT.test(name);

const resourceName = (...further: string[]): Validator =>
  format(
    'must be a resource that Kubernetes knows, or have a domain',
    (name) =>
      isQualifiedName(name) && (name.includes('/') || isStandard(name) || further.includes(name)),
  );

/** From the least to the most. */
const BOUNDS = ['min', 'defaultRequest', 'default', 'max'];

const inEveryBound = (name: Validator): Fields =>
  Object.fromEntries([...BOUNDS, 'maxLimitRequestRatio'].map((bound) => [bound, mapOf(name)]));

const boundsRise: Relation = (limit, walk) => {
  BOUNDS.forEach((lower, index) => {
    for (const [name, amount] of Object.entries(asMap(limit[lower]))) {
      const passed = BOUNDS.slice(index + 1).find((upper) => {
        const most = field(limit[upper], name);
        return most !== undefined && thousandthsOf(amount) > thousandthsOf(most);
      });
      if (passed) walk.report(`must not be more than ${passed}`, lower, name);
    }
  });
  for (const [name, request] of Object.entries(asMap(limit['defaultRequest']))) {
    const same = field(limit['default'], name) ?? request;
    if (!canOvercommit(name) && thousandthsOf(request) !== thousandthsOf(same)) {
      walk.report('must equal default', 'defaultRequest', name);
    }
  }
};

const ratiosFit: Relation = ({ min, max, maxLimitRequestRatio }, walk) => {
  for (const [name, value] of Object.entries(asMap(maxLimitRequestRatio))) {
    const ratio = thousandthsOf(value);
    const most = field(max, name);
    const least = thousandthsOf(field(min, name));
    const isTooWide =
      most !== undefined && (least < 0n || ratio * least > 1000n * thousandthsOf(most));
    if (ratio < 1000n || isTooWide) {
      walk.report('must be from 1 to max divided by min', 'maxLimitRequestRatio', name);
    }
  }
};

const boundsStorage: Relation = ({ type, min, max }, walk) => {
  const bound = field(min, 'storage') ?? field(max, 'storage');
  if (type === 'PersistentVolumeClaim' && bound === undefined) {
    walk.report('must have storage in min or max');
  }
};

const isForPods = ({ type }: JsonMap): boolean => type === 'Pod' || type === 'Container';
const noEntries = must('must not be set', (map) => Object.keys(asMap(map)).length === 0);

const limitType = format(
  'must be Pod, Container or PersistentVolumeClaim, or have a domain',
  (type) => isQualifiedName(type) && /\/|^(Pod|Container|PersistentVolumeClaim)$/.test(type),
);

const limit = shape(
  { type: required(limitType), ...inEveryBound(resourceName('storage')) },
  given('for Pods and containers', isForPods, inEveryBound(containerResourceName)),
  when('type', 'Pod', { default: noEntries, defaultRequest: noEntries }),
  boundsRise,
  ratiosFit,
  boundsStorage,
);

/** A LimitRange. */
export const limitRange = shape({ spec: shape({ limits: listOf(limit, unique('type')) }) });

const wholeCounts: Validator = (hard, walk) => {
  for (const [name, amount] of Object.entries(asMap(hard))) {
    const isCount = COUNTS.includes(name) || (isExtended(name) && !name.startsWith('requests.'));
    if (isCount && thousandthsOf(amount) % 1000n !== 0n) {
      walk.report('must be a whole number', name);
    }
  }
};

const OF_PODS = /^(pods|(requests\.|limits\.)?(cpu|memory))$/;

/** The standard resources that each scope can count. */
const SCOPES = {
  Terminating: OF_PODS,
  NotTerminating: OF_PODS,
  BestEffort: /^pods$/,
  NotBestEffort: OF_PODS,
  PriorityClass: OF_PODS,
  CrossNamespacePodAffinity: OF_PODS,
  VolumeAttributesClass: /^(persistentvolumeclaims|requests\.storage)$/,
};

const scopesSuitResources: Relation = ({ hard, scopes, scopeSelector }, walk) => {
  const names = Object.keys(asMap(hard)).filter(isStandard);
  const check = (key: string, used: ReadonlySet<Json | undefined>): void => {
    if (['BestEffort', 'Terminating'].some((scope) => used.has(scope) && used.has(`Not${scope}`))) {
      walk.report('must not have a scope and its opposite', key);
    }
    for (const [scope, counted] of Object.entries(SCOPES)) {
      if (!used.has(scope)) continue;
      for (const name of names.filter((each) => !counted.test(each))) {
        walk.report(`must be a resource that the scope ${scope} counts`, 'hard', name);
      }
    }
  };
  check('scopes', new Set(asList(scopes)));
  check('scopeSelector', valuesOf(field(scopeSelector, 'matchExpressions'), 'scopeName'));
};

const scope = oneOf(...Object.keys(SCOPES));

const scopeTerm = shape(
  { scopeName: required(scope), operator: required() },
  ...VALUES_FIT_OPERATOR,
  given(
    'for this scope',
    ({ scopeName }) => scopeName !== 'PriorityClass' && scopeName !== 'VolumeAttributesClass',
    { operator: oneOf('Exists') },
  ),
);

/** A ResourceQuota. */
export const resourceQuota = shape({
  spec: shape(
    {
      hard: all(mapOf(resourceName(), amountNotNegative), wholeCounts),
      scopes: listOf(scope),
      scopeSelector: shape({ matchExpressions: listOf(scopeTerm) }),
    },
    scopesSuitResources,
  ),
});
