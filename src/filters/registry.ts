// All that a rule's step can be: graft's verbs, and the filters of kyaml and kustomize. Each is a
// syntax for its options (options.ts, value.ts) whose result is a pure function of a document
// (filter.ts). merge/ and json-patch.ts hold the algorithms that several of them share.

import type { FilterDefinition } from './filter.ts';
import { KUSTOMIZE_FILTERS } from './kustomize/index.ts';
import { KYAML_FILTERS } from './kyaml/index.ts';
import { defaults } from './verbs/default.ts';
import { ensure } from './verbs/ensure.ts';
import { merge } from './verbs/merge.ts';
import { patch } from './verbs/patch.ts';
import { remove } from './verbs/remove.ts';
import { deny, warn } from './verbs/report.ts';
import { rewrite } from './verbs/rewrite.ts';
import { set } from './verbs/set.ts';

/** Steps by their name. */
export type Filters = ReadonlyMap<string, FilterDefinition>;

/**
 * The steps that are named by their key. `pipeline`, which holds other steps, belongs to the rule's
 * own syntax.
 */
export const VERBS: Filters = new Map(
  Object.entries({ set, default: defaults, merge, ensure, remove, rewrite, patch, deny, warn }),
);

/** The steps that are named by `kind`. */
export const KINDS: Filters = new Map(Object.entries({ ...KYAML_FILTERS, ...KUSTOMIZE_FILTERS }));
