import { asList, asMap, asString, field, valueAt, type Json } from '../../document/json.ts';
import { labelsOf, metadataField, WORKLOADS } from '../../document/resource.ts';
import {
  fromLabelSelector,
  selects,
  unmetRequirement,
  type Selector,
} from '../../document/selector.ts';
import type { Request } from '../request.ts';
import type { Guard } from './index.ts';
import { restore } from './restore.ts';

/** The request's kind, if it is a Pod or a built-in kind with a Pod template. */
export const workloadKind = ({ objectKind: { group, kind } }: Request): string | undefined =>
  WORKLOADS.get(kind)?.group === group ? kind : undefined;

const hasController = (object: Json): boolean =>
  asList(metadataField(object, 'ownerReferences')).some(
    (owner) => field(owner, 'controller') === true,
  );

const SELECTOR = ['spec', 'selector'];
const TEMPLATE = ['spec', 'template'];
const TEMPLATE_LABELS = [...TEMPLATE, 'metadata', 'labels'];

/** A Deployment knows its ReplicaSet by the template, and would make new ones without end if that changed. */
export const keepOwnedTemplate: Guard = (result, { found, request, mutation }) =>
  request.objectKind.kind === 'ReplicaSet' &&
  workloadKind(request) &&
  hasController(mutation.original)
    ? restore(restore(result, TEMPLATE, found), SELECTOR, found)
    : result;

/** A controller finds its Pods by their labels, and would make new ones without end if those changed. */
export const keepControlledLabels: Guard = (result, run) => {
  const { found, request, mutation } = run;
  if (field(result, 'metadata') === field(found, 'metadata') || workloadKind(request) !== 'Pod')
    return result;
  if (!hasController(mutation.original)) return result;
  const [before, after] = [labelsOf(found), labelsOf(result)];
  for (const key of Object.keys(labelsOf(mutation.original))) {
    if (field(after, key) === field(before, key)) continue;
    result = restore(result, ['metadata', 'labels', key], found);
    run.warn(
      `its change to the label "${key}" is dropped, since the Pod's controller may find it by that label`,
    );
  }
  return result;
};

/** The API server refuses a workload whose selector does not select its own template. */
export const keepSelectorAgreement: Guard = (result, run) => {
  const { found, request } = run;
  const kind = workloadKind(request);
  if (kind === undefined || kind === 'Pod') return result;
  const isPlainMap = kind === 'ReplicationController';
  const selectorOf = (object: Json): Selector => {
    const selector = asMap(valueAt(object, SELECTOR));
    const terms = asList(selector['matchExpressions']).filter((term) =>
      asString(field(term, 'key')),
    );
    return fromLabelSelector(
      (isPlainMap ? { matchLabels: selector } : { ...selector, matchExpressions: terms }) as object,
    );
  };
  const labelsIn = (object: Json): Record<string, Json> => asMap(valueAt(object, TEMPLATE_LABELS));
  if (!selects(selectorOf(found), labelsIn(found))) return result;

  for (let unmet; (unmet = unmetRequirement(selectorOf(result), labelsIn(result)));) {
    const inSelector = [...SELECTOR, ...(isPlainMap ? [] : ['matchLabels']), unmet.key];
    const restored = restore(
      restore(result, [...TEMPLATE_LABELS, unmet.key], found),
      inSelector,
      found,
    );
    result = restored === result ? restore(result, SELECTOR, found) : restored;
    run.warn(
      `its change to "${unmet.key}" is dropped, since the selector would no longer select the Pod template`,
    );
  }
  return result;
};
