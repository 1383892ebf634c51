// Kyverno's ClusterPolicy and Policy. Each rule that mutates becomes a rule.
//
// match.ts reads where it acts, and strategic-merge.ts and json-patch.ts what it does. Values are
// terms (term.ts), which template.ts and jmespath.ts make of `{{ }}` with the names of context.ts,
// and which conditions.ts and patterns.ts compare.
import { kindOf } from '../../document/resource.ts';
import { compileGlob } from '../../expression/regex.ts';
import { printJson } from '../../formats/json.ts';
import * as cel from '../cel.ts';
import { indexName, OBJECT, POD, when, type Change } from '../changes.ts';
import { Draft, nameOfPolicy, titleOf, type Part, type Surroundings } from '../draft.ts';
import type { Input } from '../input.ts';
import { allOf, anyOf, schemasOf, withCondition } from '../match.ts';
import { readConditions } from './conditions.ts';
import { builtinScope, withContext, type Translation } from './context.ts';
import { jsonPatch } from './json-patch.ts';
import { controllersFor, namesOtherKinds, readFilters } from './match.ts';
import { strategicMerge, type Loop } from './strategic-merge.ts';
import { query, type Scope } from './template.ts';
import { computed, itemsOf, orElse, shapeOnly, type Term } from './term.ts';

const OTHER_JOBS = {
  validate: 'validates',
  generate: 'generates objects',
  verifyImages: 'verifies images',
};

const SPEC_FIELDS = [
  ...['rules', 'applyRules', 'admission', 'failurePolicy', 'webhookConfiguration'],
  // These have no bearing on what a mutation does to an admitted object.
  ...['background', 'validationFailureAction', 'validationFailureActionOverrides', 'emitWarning'],
  ...['schemaValidation', 'webhookTimeoutSeconds', 'mutateExistingOnPolicyUpdate'],
  ...['generateExisting', 'generateExistingOnPolicyUpdate', 'useServerSideApply'],
];
const RULE_FIELDS = [
  ...['name', 'match', 'exclude', 'context', 'preconditions', 'mutate'],
  ...['skipBackgroundRequests', 'reportProperties'],
];
const PATCHES = ['patchStrategicMerge', 'patchesJson6902', 'foreach'];

/** A rule, and what it is translated with. */
interface Source {
  readonly policy: Input;
  readonly rule: Input;
  readonly exceptions: readonly Input[];
  readonly surroundings: Surroundings;
}

/** A part for each rule that mutates. ClusterPolicies run before Policies. */
export function kyvernoPolicies(surroundings: Surroundings): Part[] {
  const exceptions = surroundings.documents('kyverno.io', 'PolicyException');
  const policies = ['ClusterPolicy', 'Policy'].flatMap((kind) =>
    surroundings.documents('kyverno.io', kind),
  );
  return policies.flatMap((policy) => {
    const title = `Kyverno's ${titleOf(policy)}`;
    try {
      return partsOf(policy, title, exceptions, surroundings);
    } catch (error) {
      // A policy too broken to list its rules is refused as one part.
      return {
        title,
        policy,
        translate: () => {
          throw error;
        },
      };
    }
  });
}

function partsOf(
  policy: Input,
  policyTitle: string,
  exceptions: readonly Input[],
  surroundings: Surroundings,
): Part[] {
  const rules = policy.at('spec', 'rules').elements();
  if (rules.length === 0) policy.at('spec').refuse('it has no rules');
  const parts: Part[] = [];
  const lateParts: Part[] = [];
  rules.forEach((rule, at) => {
    const name = rule.at('name').string('');
    const title = `rule ${JSON.stringify(name)} of ${policyTitle}`;
    const job = Object.entries(OTHER_JOBS).find(([key]) => rule.at(key).isGiven)?.[1];
    if (job && !rule.at('mutate').isGiven) {
      return surroundings.leaveBehind(rule, title, `it ${job}, which is no mutation`);
    }

    // Older releases stored the rules that they made for workloads. They are made anew here.
    const original = name.replace(/^autogen-(cronjob-)?/, '');
    if (original !== name && rules.some((each) => each.at('name').value === original)) return;

    const source = { policy, rule, exceptions, surroundings };
    const part = (kinds?: string[]): Part => ({
      title,
      policy,
      translate: () => [translate(source, kinds)],
    });
    const controllers = controllersFor(rule, policy);
    // The rules for workloads run after all that are written, which shows if those name workloads
    // too.
    const runsLate =
      namesOtherKinds(rule) ||
      rules.slice(at + 1).some((each) => each.at('mutate').isGiven && namesOtherKinds(each));
    if (controllers.length === 0 || runsLate) parts.push(part());
    if (controllers.length > 0 && runsLate) lateParts.push(part(controllers));
    else if (controllers.length > 0) parts.push(part(['Pod', ...controllers]));
  });
  return [...parts, ...lateParts];
}

/** Translates a rule. With `podKinds`, its patch is for the Pod of each of those kinds. */
function translate(source: Source, podKinds: readonly string[] | undefined): Draft {
  const { policy, rule, surroundings } = source;
  const spec = policy.at('spec').only(...SPEC_FIELDS);
  const mutate = rule.only(...RULE_FIELDS).at('mutate');
  if (mutate.at('targets').isGiven) {
    mutate.at('targets').refuse('it changes other objects than the one that is admitted');
  }
  if (spec.at('admission').value === false) {
    spec.at('admission').refuse('it is switched off for admission');
  }
  mutate.only(...PATCHES, 'mutateExistingOnPolicyUpdate');
  const mutating = spec
    .at('rules')
    .elements()
    .filter((each) => each.at('mutate').isGiven);
  if (spec.at('applyRules').oneOf('All', 'One') === 'One' && mutating.length > 1) {
    spec
      .at('applyRules')
      .refuse('rules that settle cannot stop at the first one that changes something');
  }

  const namespace =
    kindOf(policy.value) === 'Policy'
      ? policy.at('metadata', 'namespace').string('default')
      : undefined;
  const names = [namespace, nameOfPolicy(policy), mutating.length > 1 && rule.at('name').string()];
  const isLate = podKinds !== undefined && !podKinds.includes('Pod');
  const draft = new Draft([...names, isLate && 'workloads'].filter(Boolean).join('.'), rule);
  const webhook = spec
    .at('webhookConfiguration')
    .only('failurePolicy', 'timeoutSeconds', 'matchConditions');
  const failurePolicy = (webhook.at('failurePolicy').isGiven ? webhook : spec).at('failurePolicy');
  if (failurePolicy.oneOf('Fail', 'Ignore') === 'Fail') draft.onError = 'deny';

  const extension = hasNestedLoop(mutate) && podKinds?.includes('Pod') ? undefined : podKinds;
  if (extension !== podKinds) {
    draft.notes.add(
      'It acts on Pods alone: what Kyverno makes of a nested foreach for workloads does not work.',
    );
  }
  const filters = readFilters(rule.at('match'), extension);
  if (filters.length === 0) rule.refuse('"match" is missing');
  draft.match = allOf(anyOf(...filters), {
    namespaces: namespace === undefined ? undefined : [namespace],
    kinds: isLate ? podKinds.map((kind) => ({ group: '*', version: '*', kind })) : undefined,
    if: cel.and(
      ...webhook
        .at('matchConditions')
        .elements()
        .map((each) => each.within(() => cel.rewrite(each.at('expression').string()))),
    ),
  });
  draft.exclude.push(...readFilters(rule.at('exclude'), extension));

  const kinds = extension ? [{ group: '', version: 'v1', kind: 'Pod' }] : draft.match.kinds;
  const translation: Translation = {
    draft,
    catalog: surroundings.schemas,
    root: extension ? POD : OBJECT,
    schemas: schemasOf({ kinds }, surroundings.schemas),
    namespace,
  };
  const scope = withContext(builtinScope(translation), rule.at('context'), translation);
  draft.match = withCondition(draft.match, readConditions(rule.at('preconditions'), scope));
  addExceptions(source, translation, extension);
  if (mutate.at('foreach').isGiven) {
    draft.mutations.push(
      ...mutate
        .at('foreach')
        .elements()
        .map((each) => foreach(each, scope, translation, [])),
    );
  } else draft.mutations.push(patchOf(mutate, scope, translation, []));

  // To Kyverno, adding a debug container is a request for a Pod like any other.
  const isForPods =
    draft.match.kinds?.some(({ kind }) => kind === 'Pod') && !draft.match.subresources;
  if (isForPods && /ephemeralContainers("\s*:|\/)/.test(printJson(mutate.value))) {
    draft.match = { ...draft.match, subresources: ['', 'ephemeralcontainers'] };
  }
  return draft;
}

const hasNestedLoop = (mutate: Input): boolean =>
  mutate
    .at('foreach')
    .elements()
    .some((each) => each.at('foreach').isGiven);

/** What a PolicyException exempts is excluded. */
function addExceptions(
  { policy, rule, exceptions }: Source,
  translation: Translation,
  podKinds: readonly string[] | undefined,
): void {
  const { draft, catalog } = translation;
  const namespace = translation.namespace ? `${translation.namespace}/` : '';
  for (const exception of exceptions) {
    const spec = exception.at('spec');
    const globs = spec
      .at('exceptions')
      .elements()
      .filter((each) => each.at('policyName').value === namespace + nameOfPolicy(policy))
      .flatMap((each) => each.at('ruleNames').strings());
    const isExempt = (prefix: string): boolean =>
      globs.some((glob) => compileGlob(glob)(prefix + rule.at('name').string()));
    // For workloads, it must name the rules that Kyverno makes for them.
    const prefixes: Record<string, string> = { Pod: '', CronJob: 'autogen-cronjob-' };
    const kinds = podKinds?.filter((kind) => isExempt(prefixes[kind] ?? 'autogen-'));
    if (kinds ? kinds.length === 0 : !isExempt('')) continue;
    spec.only('exceptions', 'match', 'conditions', 'background', 'podSecurity');
    const common = {
      kinds: kinds?.map((kind) => ({ group: '*', version: '*', kind })),
      if: readConditions(
        spec.at('conditions'),
        builtinScope({ ...translation, root: OBJECT, schemas: schemasOf(draft.match, catalog) }),
      ),
    };
    draft.exclude.push(...readFilters(spec.at('match')).map((filter) => allOf(filter, common)));
  }
}

function patchOf(
  input: Input,
  scope: Scope,
  translation: Translation,
  loops: readonly Loop[],
): Change[] {
  const loop = loops.at(-1);
  const merge = input.at('patchStrategicMerge');
  if (merge.isGiven) return merge.within(() => strategicMerge(merge, scope, translation, loop));
  const text = input.at('patchesJson6902');
  const nested = input.at('foreach').elements();
  if (!text.isGiven && nested.length === 0) input.refuse(`one of ${PATCHES.join(', ')} is needed`);
  const changes =
    nested.length > 0
      ? nested.flatMap((each) => foreach(each, scope, translation, loops))
      : text.within(() => jsonPatch(text.string(), scope, translation, loops));
  return loop ? [{ ...loop, changes: when(loop.condition, changes) }] : changes;
}

function foreach(
  input: Input,
  outer: Scope,
  translation: Translation,
  loops: readonly Loop[],
): Change[] {
  input.only('list', 'order', 'context', 'preconditions', ...PATCHES);
  const list = input.at('list').within(() => listOf(query(input.at('list').string(), outer)));
  const each = `element${loops.length || ''}`;
  const element: Term = {
    ...itemsOf(list),
    cel: each,
    place: { from: each, keys: [] },
    inList: list.place,
  };
  const index = computed('number', indexName(each));
  const own = new Map([
    ['element', element],
    ['elementIndex', index],
    [`element${loops.length}`, element],
    [`elementIndex${loops.length}`, index],
  ]);
  const scope = withContext(
    { variable: (name) => own.get(name) ?? outer.variable(name) },
    input.at('context'),
    translation,
    true,
  );
  const order = input.at('order');
  const loop: Loop = {
    each,
    list: list.failsIfMissing ? list.cel : orElse(list, '[]'),
    place: list.place,
    places: (list.joins ?? [list]).flatMap(({ place }) => place ?? []),
    descending: order.isGiven
      ? order.oneOf('Ascending', 'Descending') === 'Descending'
      : input.at('patchStrategicMerge').isGiven,
    condition: readConditions(input.at('preconditions'), scope),
  };
  return patchOf(input, scope, translation, [...loops, loop]);
}

/** Kyverno loops once over a value that is no list. */
function listOf(term: Term): Term {
  if (term.type === 'list' || term.type === 'any') return term;
  return {
    type: 'list',
    cel: `[${term.cel}]`,
    items: shapeOnly(term),
    present: term.present,
    failsIfMissing: term.failsIfMissing,
  };
}
