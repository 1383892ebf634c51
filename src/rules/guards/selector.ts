import { asList, asMap, asString, field, valueAt } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { fromLabelSelector, selects, unmetRequirement } from '../../document/selector.ts';
import type { Selector } from '../../document/selector.ts';
import { workloadKind } from '../request.ts';
import type { Guard } from './guard.ts';
import { restore } from './restore.ts';

const SELECTOR = ['spec', 'selector'];
const TEMPLATE_LABELS = ['spec', 'template', 'metadata', 'labels'];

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
  const selector = valueAt(workload, SELECTOR);
  return readSelector(isPlainMap ? { matchLabels: asMap(selector) } : selector);
}

/** Reads an object's LabelSelector, passing over terms that have no key. */
export function readSelector(json: Json | undefined): Selector {
  const selector = asMap(json);
  const terms = asList(selector['matchExpressions']).filter((term) => asString(field(term, 'key')));
  return fromLabelSelector({ ...selector, matchExpressions: terms } as object);
}

const templateLabels = (workload: Json): JsonMap => asMap(valueAt(workload, TEMPLATE_LABELS));
