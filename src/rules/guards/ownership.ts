import { asList, asMap, asString, field, valueAt } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { labelsOf, metadataField } from '../../document/resource.ts';
import { fromLabelSelector, selects, unmetRequirement } from '../../document/selector.ts';
import type { Selector } from '../../document/selector.ts';
import { workloadKind } from '../request.ts';
import type { Guard } from './guard.ts';
import { restore } from './restore.ts';

const SELECTOR = ['spec', 'selector'];
const TEMPLATE = ['spec', 'template'];
const TEMPLATE_LABELS = [...TEMPLATE, 'metadata', 'labels'];

function hasController(object: Json): boolean {
  const owners = asList(metadataField(object, 'ownerReferences'));
  return owners.some((owner) => field(owner, 'controller') === true);
}

/** A Deployment knows its ReplicaSet by the template, and would make new ones if that changed. */
export const keepOwnedTemplate: Guard = ({ found, result }, { request, original }) => {
  if (workloadKind(request) !== 'ReplicaSet' || !hasController(original)) return undefined;
  return {
    result: restore(restore(result, TEMPLATE, found), SELECTOR, found),
    reason: 'the template of a ReplicaSet belongs to its controller',
  };
};

/** A controller finds its Pods by their labels, and would make new ones if those changed. */
export const keepControlledLabels: Guard = ({ found, result }, { request, original }) => {
  if (field(result, 'metadata') === field(found, 'metadata')) return undefined;
  if (workloadKind(request) !== 'Pod' || !hasController(original)) return undefined;
  const warnings: string[] = [];
  let kept = result;
  for (const key of Object.keys(labelsOf(original))) {
    if (field(labelsOf(result), key) === field(labelsOf(found), key)) continue;
    kept = restore(kept, ['metadata', 'labels', key], found);
    warnings.push(
      `its change to the label "${key}" is dropped, ` +
        "since the Pod's controller may find it by that label",
    );
  }
  return { result: kept, warnings };
};

/** The API server refuses a workload whose selector does not select its own template. */
export const keepSelectorAgreement: Guard = ({ found, result }, { request }) => {
  const kind = workloadKind(request);
  if (kind === undefined || kind === 'Pod') return undefined;
  const isPlainMap = kind === 'ReplicationController';
  if (!selects(selectorOf(found, isPlainMap), templateLabels(found))) return undefined;

  const warnings: string[] = [];
  let kept = result;
  for (;;) {
    const unmet = unmetRequirement(selectorOf(kept, isPlainMap), templateLabels(kept));
    if (!unmet) return { result: kept, warnings };
    const inSelector = [...SELECTOR, ...(isPlainMap ? [] : ['matchLabels']), unmet.key];
    const withLabel = restore(kept, [...TEMPLATE_LABELS, unmet.key], found);
    const restored = restore(withLabel, inSelector, found);
    kept = restored === kept ? restore(kept, SELECTOR, found) : restored;
    warnings.push(
      `its change to "${unmet.key}" is dropped, ` +
        'since the selector would no longer select the Pod template',
    );
  }
};

function selectorOf(workload: Json, isPlainMap: boolean): Selector {
  const selector = asMap(valueAt(workload, SELECTOR));
  const terms = asList(selector['matchExpressions']).filter((term) => asString(field(term, 'key')));
  const whole = isPlainMap ? { matchLabels: selector } : { ...selector, matchExpressions: terms };
  return fromLabelSelector(whole as object);
}

const templateLabels = (workload: Json): JsonMap => asMap(valueAt(workload, TEMPLATE_LABELS));
