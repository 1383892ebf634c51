// Policies in CEL: Kubernetes' MutatingAdmissionPolicy, and Kyverno's MutatingPolicy, which is
// modelled on it. A policy becomes one rule for each of its bindings.
//
// match.ts reads where it acts, and expressions.ts its CEL. apply-configuration.ts and
// json-patch.ts take a mutation's expression apart into plain verbs, with the help of branches.ts.
import { equal, valueAt } from '../../document/json.ts';
import { gvkOf, kindOf } from '../../document/resource.ts';
import { formatSelector } from '../../document/selector.ts';
import { referencesOf } from '../../expression/expression.ts';
import { printJson } from '../../formats/json.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { OBJECT, POD, when, type Change } from '../changes.ts';
import { Draft, nameOfPolicy, titleOf, type Part, type Surroundings } from '../draft.ts';
import type { Input } from '../input.ts';
import {
  allOf,
  areAll,
  asCondition,
  formatKind,
  readSelector,
  schemasOf,
  withCondition,
} from '../match.ts';
import { inlined, overlap, readsOf, ROOTS } from '../reads.ts';
import { writesOf } from '../settle.ts';
import { applyConfiguration } from './apply-configuration.ts';
import { translateCel, type Environment } from './expressions.ts';
import { jsonPatch } from './json-patch.ts';
import { addMatch } from './match.ts';

const SHARED_FIELDS = [
  'matchConstraints',
  'matchConditions',
  'variables',
  'mutations',
  'failurePolicy',
  'reinvocationPolicy',
];
const KYVERNO_FIELDS = [
  'autogen',
  'evaluation',
  'webhookConfiguration',
  'targetMatchConstraints',
  'auditAnnotations',
];

/** A part for each binding of each MutatingAdmissionPolicy. */
export function admissionPolicies(surroundings: Surroundings): Part[] {
  const group = 'admissionregistration.k8s.io';
  const policies = surroundings.documents(group, 'MutatingAdmissionPolicy');
  const bindings = surroundings.documents(group, 'MutatingAdmissionPolicyBinding');
  const binds = (binding: Input, policy: Input): boolean =>
    valueAt(binding.value, ['spec', 'policyName']) === valueAt(policy.value, ['metadata', 'name']);
  const parts = policies.flatMap((policy) => {
    const own = bindings.filter((binding) => binds(binding, policy));
    return (own.length > 0 ? own : [undefined]).map((binding) => ({
      title: titleOf(policy) + (binding && own.length > 1 ? ` with ${titleOf(binding)}` : ''),
      policy,
      translate: () => translateBound(policy, binding, own.length > 1, surroundings),
    }));
  });
  const strays = bindings.filter((binding) => !policies.some((policy) => binds(binding, policy)));
  return [
    ...parts,
    ...strays.map((binding) => ({
      title: titleOf(binding),
      policy: binding,
      translate: () =>
        binding.at('spec', 'policyName').refuse('its policy is not among the inputs'),
    })),
  ];
}

/** A part for each of Kyverno's MutatingPolicies. */
export function mutatingPolicies(surroundings: Surroundings): Part[] {
  const exceptions = surroundings.documents('policies.kyverno.io', 'PolicyException');
  return surroundings
    .documents('policies.kyverno.io', 'MutatingPolicy', 'NamespacedMutatingPolicy')
    .map((policy) => ({
      title: `Kyverno's ${titleOf(policy)}`,
      policy,
      translate: () => translateKyverno(policy, exceptions, surroundings),
    }));
}

function startDraft(name: string, policy: Input, { schemas }: Surroundings): Draft {
  const draft = new Draft(name, policy);
  const spec = policy.at('spec');
  if (spec.at('failurePolicy').oneOf('Fail', 'Ignore') === 'Fail') draft.onError = 'deny';
  const constraints = spec.at('matchConstraints');
  if (constraints.at('resourceRules').elements().length === 0) {
    constraints.refuse('"resourceRules" is missing');
  }
  if (spec.at('mutations').elements().length === 0) spec.refuse('it has no mutations');
  addMatch(constraints, draft, schemas);
  return draft;
}

function translateBound(
  policy: Input,
  binding: Input | undefined,
  isOneOfSeveral: boolean,
  surroundings: Surroundings,
): Draft[] {
  const spec = policy.at('spec').only(...SHARED_FIELDS, 'paramKind');
  const translate = (mutations: readonly Input[], suffix: string): Draft => {
    const name =
      nameOfPolicy(policy) + (isOneOfSeveral ? `.${nameOfPolicy(binding!)}` : '') + suffix;
    const draft = startDraft(name, policy, surroundings);
    const bound = binding?.at('spec').only('policyName', 'matchResources', 'paramRef');
    if (bound) addMatch(bound.at('matchResources'), draft, surroundings.schemas);
    else {
      draft.notes.add(
        'The policy has no binding among the inputs, and is imported as if it were bound everywhere.',
      );
    }
    const reference = bound?.at('paramRef');
    const params =
      spec.at('paramKind').isGiven && reference?.isGiven
        ? lookUpParams(spec, reference, draft)
        : undefined;
    const environment = {
      draft,
      catalog: surroundings.schemas,
      isKyverno: false,
      params: params?.value,
    };
    addVariables(spec, environment);
    const condition = conditionOf(spec, environment, false);
    if (params?.list) {
      draft.mutations.push(forEachParam(params.list, condition, mutations, environment));
    } else {
      draft.match = withCondition(
        draft.match,
        params?.denies
          ? cel.or(cel.not(params.isFound), condition)
          : cel.and(params?.isFound ?? 'true', condition),
      );
      addMutations(mutations, environment, false);
    }
    if (params?.denies) denyWithout(params.isFound, draft);
    return draft;
  };
  // A failure that is ignored costs only its own mutation, and a rule's costs all of its steps.
  const mutations = spec.at('mutations').elements();
  const failAlone = spec.at('failurePolicy').value === 'Ignore' && mutations.length > 1;
  if (!failAlone) return [translate(mutations, '')];
  const drafts = mutations.map((mutation, at) => translate([mutation], `.${at + 1}`));
  if (!changesOwnMatch(drafts)) return drafts;
  const whole = translate(mutations, '');
  whole.notes.add(
    'If one mutation fails, this rule skips them all. The policy skipped only that one.',
  );
  return [whole];
}

/** Whether the match of the later of some drafts reads what an earlier one writes. */
function changesOwnMatch(drafts: readonly Draft[]): boolean {
  const { match, variables } = drafts[0]!;
  const condition = inlined(asCondition({ labels: match.labels, if: match.if }), variables);
  const reads = readsOf(condition, ROOTS);
  const trails = drafts.slice(0, -1).flatMap((draft) => writesOf(draft, draft.mutations.flat()));
  return trails.some(({ trail }) => reads.some((read) => overlap(read, trail)));
}

/** A binding's parameters. */
interface Params {
  /** What `params` stands for. */
  readonly value: Cel;
  /** For a selector: the objects, for each of which the policy runs. */
  readonly list: Cel | undefined;
  readonly isFound: Cel;
  /** Whether a request is refused where there are none. */
  readonly denies: boolean;
}

function lookUpParams(spec: Input, reference: Input, draft: Draft): Params {
  reference.only('name', 'namespace', 'selector', 'parameterNotFoundAction');
  const gvk = gvkOf(spec.at('paramKind').only('apiVersion', 'kind').value);
  const namespace = reference.at('namespace').string('');
  const name = reference.at('name').string('');
  if (!name && !reference.at('selector').isGiven) {
    reference.refuse('"name" or "selector" is needed');
  }
  const labels = readSelector(reference.at('selector'));
  const found = draft.addLookup('params', {
    kind: formatKind(gvk),
    ...(namespace && { namespace }),
    ...(name && { name }),
    ...(labels && { labels: formatSelector(labels) }),
  });
  const isNear = "p.metadata.?namespace.orValue('') in ['', request.namespace]";
  const list =
    namespace || areAll('Cluster', { kinds: [gvk] }) ? found : `${found}.filter(p, ${isNear})`;
  const isFound = name ? `${found} != null` : `size(${list}) > 0`;
  const denies =
    reference.at('parameterNotFoundAction').oneOf('Deny', 'Allow') === 'Deny' &&
    draft.onError === 'deny';
  if (gvk.group === '' && /\bparams\.items\b/.test(printJson(spec.value))) {
    spec.refuse(`params is one ${gvk.kind} at a time, which has no "items"`);
  }
  return { value: name ? found : 'params', list: name ? undefined : list, isFound, denies };
}

function denyWithout(isFound: Cel, draft: Draft): void {
  const deny: Change = {
    verb: 'deny',
    place: { from: OBJECT, keys: [] },
    value: 'the parameters of this rule are missing',
  };
  draft.mutations.forEach((changes, at) => {
    draft.mutations[at] = [
      ...(at === 0 ? when(cel.not(isFound), [deny]) : []),
      ...when(isFound, changes),
    ];
  });
}

/** A policy runs once for each object that a selector finds. */
function forEachParam(
  list: Cel,
  condition: Cel,
  mutations: readonly Input[],
  environment: Environment,
): Change[] {
  const { variables } = environment.draft;
  if (mutations.length > 1) {
    mutations[1]!.refuse(
      'several mutations cannot be translated for parameters that a selector finds',
    );
  }
  const changes = when(
    inlined(condition, variables),
    changesOf(mutations[0]!, environment, false, variables),
  );
  return [{ each: 'params', list, changes }];
}

function addVariables(spec: Input, environment: Environment): void {
  for (const variable of spec.at('variables').elements()) {
    const source = variable.only('name', 'expression').at('expression');
    const definition = source.within(() => translateCel(source.string(), environment));
    const { variables } = environment.draft;
    const name = variable.at('name').string();
    const unknown = referencesOf(definition).find(
      (each) => each.name === 'variables' && !variables.has(each.field ?? ''),
    );
    if (unknown) source.refuse(`variables.${unknown.field ?? ''} is not defined before this one`);
    if (variables.has(name)) variable.refuse(`there is a variable "${name}" already`);
    variables.set(name, definition);
  }
}

function conditionOf(spec: Input, environment: Environment, ofPod: boolean): Cel {
  const conditions = spec
    .at('matchConditions')
    .elements()
    .map((condition) => {
      const source = condition.only('name', 'expression').at('expression');
      return source.within(() => translateCel(source.string(), environment, ofPod));
    });
  return cel.and(...conditions);
}

function addMutations(mutations: readonly Input[], environment: Environment, ofPod: boolean): void {
  const { draft } = environment;
  // A rule's variables see the object as the rule found it, and a policy's see it anew each time.
  const stale = [...draft.variables].filter(([, source]) =>
    cel.mentions(inlined(source, draft.variables), OBJECT),
  );
  mutations.forEach((mutation, at) => {
    draft.mutations.push(changesOf(mutation, environment, ofPod, new Map(at === 0 ? [] : stale)));
  });
}

function changesOf(
  mutation: Input,
  environment: Environment,
  ofPod: boolean,
  toInline: ReadonlyMap<string, Cel>,
): Change[] {
  const { draft, catalog, isKyverno } = environment;
  const isPatch = mutation.at('patchType').oneOf('ApplyConfiguration', 'JSONPatch') === 'JSONPatch';
  const key = isPatch ? 'jsonPatch' : 'applyConfiguration';
  const source = mutation.only('patchType', key).at(key).only('expression').at('expression');
  return source.within(() => {
    const translated = inlined(
      translateCel(source.string(), environment, ofPod && !isPatch),
      toInline,
    );
    const isOfPod = ofPod && !isPatch && STARTS_WITH_OBJECT.test(source.string());
    const kinds = isOfPod ? [{ group: '', version: 'v1', kind: 'Pod' }] : draft.match.kinds;
    const known = schemasOf({ kinds }, catalog);
    const schemas = known.map(
      (schema) => schema ?? catalog.schemaOf({ group: '*', version: '*', kind: '*' })!,
    );
    if (isPatch) return jsonPatch(translated, schemas, draft);
    return applyConfiguration(translated, {
      place: { from: isOfPod ? POD : OBJECT, keys: [] },
      schemas,
      keepsEmptyLists: isKyverno || known.some((schema) => !schema?.isBuiltin),
      replacesAtomics: draft.source.at('spec', 'evaluation', 'useServerSideApply').value === true,
    });
  });
}

/** Kyverno moves an apply configuration to the Pod template only if it starts so. */
const STARTS_WITH_OBJECT = /^\s*Object\s*\{/;

function translateKyverno(
  policy: Input,
  exceptions: readonly Input[],
  surroundings: Surroundings,
): Draft[] {
  const spec = policy.at('spec').only(...SHARED_FIELDS, ...KYVERNO_FIELDS);
  const evaluation = spec
    .at('evaluation')
    .only(
      'admission',
      'background',
      'mutateExisting',
      'mode',
      'useServerSideApply',
      'skipBackgroundRequests',
    );
  if (spec.at('targetMatchConstraints').isGiven) {
    spec
      .at('targetMatchConstraints')
      .refuse('it changes other objects than the one that is admitted');
  }
  evaluation.at('mode').oneOf('Kubernetes');
  const existing = evaluation.at('mutateExisting', 'enabled');
  if (evaluation.at('admission', 'enabled').value === false) {
    evaluation.at('admission').refuse('it is switched off for admission');
  }

  const namespace =
    kindOf(policy.value) === 'MutatingPolicy'
      ? ''
      : policy.at('metadata', 'namespace').string('default');
  const draft = startDraft(
    [namespace, nameOfPolicy(policy)].filter(Boolean).join('.'),
    policy,
    surroundings,
  );
  if (existing.value === true) {
    draft.existing = 'update';
    draft.notes.add(
      'To reach stored objects, graft needs their resource in the chart value "reconcile". ' +
        'To restart Pods too, the rule needs "existing: rollout".',
    );
  }
  if (namespace) draft.match = allOf(draft.match, { namespaces: [namespace] });
  const controllers = controllersFor(spec, draft);
  const ofPod = controllers.length > 0;
  if (ofPod) {
    draft.match = {
      ...draft.match,
      kinds: ['Pod', ...controllers].map((kind) => ({ group: '*', version: '*', kind })),
    };
  }

  const environment = { draft, catalog: surroundings.schemas, isKyverno: true };
  for (const exception of exceptions) addException(exception, policy, environment);
  addVariables(spec, environment);
  draft.match = withCondition(draft.match, conditionOf(spec, environment, ofPod));
  addMutations(spec.at('mutations').elements(), environment, ofPod);
  return [draft];
}

function addException(exception: Input, policy: Input, environment: Environment): void {
  const spec = exception.at('spec');
  const isForPolicy = (reference: Input): boolean =>
    reference.at('name').value === nameOfPolicy(policy) &&
    reference.at('kind').value === kindOf(policy.value);
  if (!spec.at('policyRefs').elements().some(isForPolicy)) return;
  for (const key of ['images', 'allowedValues']) {
    if (spec.at(key).isGiven) {
      spec.at(key).refuse('only an exception for whole objects can be translated');
    }
  }
  const condition = conditionOf(
    spec.only('policyRefs', 'matchConditions', 'reportResult'),
    environment,
    false,
  );
  if (condition === 'true') environment.draft.match = { if: 'false' };
  else environment.draft.exclude.push({ if: condition });
}

const CONTROLLERS = ['DaemonSet', 'Deployment', 'ReplicaSet', 'StatefulSet', 'Job', 'CronJob'];

/** The kinds of workload that Kyverno extends a policy to, and on which that works. */
function controllersFor(spec: Input, draft: Draft): string[] {
  const constraints = spec.at('matchConstraints');
  const [rule, ...others] = constraints.at('resourceRules').elements();
  const names = ['apiGroups', 'apiVersions', 'resources', 'resourceNames'].map((key) =>
    rule!.at(key).strings(),
  );
  const picksOut = readSelector(constraints.at('objectSelector')) || draft.exclude.length > 0;
  if (others.length > 0 || picksOut || !equal(names, [[''], ['v1'], ['pods'], []])) return [];
  const wanted = spec.at('autogen', 'podControllers', 'controllers');
  const kinds = wanted.elements().map((each) => {
    const kind = CONTROLLERS.find((name) => `${name.toLowerCase()}s` === each.string());
    return (
      kind ??
      (each.string() === 'none' ? [] : each.refuse(`"${each.string()}" is no built-in workload`))
    );
  });
  const controllers = wanted.isGiven ? kinds.flat() : CONTROLLERS;

  // Kyverno leaves variables, JSON Patches and most apply configurations as they are.
  const expressions = [
    ...spec.at('variables').elements(),
    ...spec
      .at('mutations')
      .elements()
      .map((each) => each.at(each.at('jsonPatch').isGiven ? 'jsonPatch' : 'applyConfiguration')),
  ];
  const unchanged = expressions
    .map((each) => each.at('expression').string(''))
    .filter((source) => !STARTS_WITH_OBJECT.test(source))
    .join(' ');
  const needsPod = /([oO]bject\.|["']\/)spec\b/.test(unchanged) && !/\btemplate\b/.test(unchanged);
  if (controllers.length === 0 || !needsPod) return controllers;
  draft.notes.add(
    "It acts on Pods alone. Kyverno runs the policy on workloads too, but looks for a Pod's fields where they have none.",
  );
  return [];
}
