// Translates the mutation policies of other tools into rules.
//
// Each dialect (gatekeeper.ts, kyverno/, admission-policy/) reads its policies into drafts, whose
// changes (changes.ts) keep the old tool's meaning. settle.ts makes a draft safe to run again,
// rule.ts makes it a rule, and print.ts writes that out. What has no exact translation is refused
// by throwing, and costs only the rule that it is in.
import { hasCode, type Problem } from '../document/errors.ts';
import { asList, asString, field, type Json, type JsonMap } from '../document/json.ts';
import { annotationsOf, describeResource, gvkOf, kindOf, nameOf } from '../document/resource.ts';
import type { Placed } from '../formats/objects.ts';
import { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../kubernetes/schema/openapi.ts';
import { loadRules } from '../rules/load/loader.ts';
import { admissionPolicies, mutatingPolicies } from './admission-policy/index.ts';
import { refuse, type Draft, type Part, type Surroundings } from './draft.ts';
import { gatekeeperMutators } from './gatekeeper.ts';
import { Input } from './input.ts';
import { kyvernoPolicies } from './kyverno/index.ts';
import { isImpossible } from './match.ts';
import { printRule } from './print.ts';
import { ruleFor } from './rule.ts';
import { noteLaterWrites, settle } from './settle.ts';

/** What came of some policies. */
export interface Imported {
  /** The rules, as YAML documents. */
  readonly rules: readonly string[];
  /** The mutations that are not among the rules, each with its reason. */
  readonly refusals: readonly Problem[];
  readonly warnings: readonly Problem[];
}

/** In the order in which the API server calls them: its own policies, then webhooks by name. */
const DIALECTS = [admissionPolicies, gatekeeperMutators, kyvernoPolicies, mutatingPolicies];

interface Translated {
  readonly part: Part;
  readonly draft: Draft;
  readonly fields: JsonMap;
}

/** Translates every policy among some documents. */
export function importPolicies(objects: readonly Placed[]): Imported {
  const refusals: Problem[] = [];
  const warnings: Problem[] = [];
  const unread = new Set(objects.map((object) => new Input(object, object.value)));
  const surroundings = surroundingsOf(unread, warnings);

  const translated = DIALECTS.flatMap((dialect) => dialect(surroundings)).flatMap((part) => {
    try {
      return translate(part);
    } catch (error) {
      if (!hasCode(error, 'INVALID_TEXT')) throw error;
      for (const problem of error.problems) {
        refusals.push({ ...problem, message: `${part.title} is left out: ${problem.message}` });
      }
      return [];
    }
  });
  for (const input of unread) {
    const title = describeResource(input.value ?? null);
    if (looksLikeMutation(input.value)) {
      refusals.push(input.problem(`${title} is left out: its apiVersion or kind is unknown`));
    } else if (kindOf(input.value) !== 'CustomResourceDefinition') {
      surroundings.leaveBehind(input, title, 'it is no mutation policy');
    }
  }

  for (const drafts of groupByPolicy(translated)) noteLaterWrites(drafts);
  const names = new Set<string>();
  const rules = translated.map(({ part, draft, fields }, at) => {
    for (const note of draft.notes) warnings.push(draft.source.problem(`${part.title}: ${note}`));
    const order = translated.length > 1 && { order: (at + 1) * 10 };
    const rule = { ...headOf(uniqueName(draft.name, names)), ...order, ...fields };
    return printRule(rule, [`From ${part.title}.`, ...descriptionOf(part.policy), ...draft.notes]);
  });
  return { rules, refusals, warnings };
}

/** A slip in a policy's head must not pass for a document that has nothing to translate. */
function looksLikeMutation(document: Json | undefined): boolean {
  const spec = field(document, 'spec');
  return (
    gvkOf(document).group === 'mutations.gatekeeper.sh' ||
    /^(ClusterPolicy|(Namespaced)?Mutating(Admission)?Policy(Binding)?|Assign\w*|ModifySet)$/i.test(
      kindOf(document),
    ) ||
    field(spec, 'mutations') !== undefined ||
    asList(field(spec, 'rules')).some((rule) => field(rule, 'mutate') !== undefined)
  );
}

function surroundingsOf(unread: Set<Input>, warnings: Problem[]): Surroundings {
  const all = [...unread];
  const crds = all.filter(({ value }) => kindOf(value) === 'CustomResourceDefinition');
  return {
    schemas: new SchemaCatalog(crds.flatMap(({ value }) => kindSchemasOf(value!))),
    documents(group, ...kinds) {
      const found = all.filter(
        ({ value }) => gvkOf(value).group === group && kinds.includes(kindOf(value)),
      );
      for (const input of found) unread.delete(input);
      return found.sort((a, b) => compare(nameOf(a.value), nameOf(b.value)));
    },
    leaveBehind(input, title, reason) {
      warnings.push(input.problem(`${title} is left behind: ${reason}`));
    },
  };
}

const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);

function translate(part: Part): Translated[] {
  return part.policy.within(part.translate).map((draft) =>
    draft.source.within(() => {
      if (isImpossible(draft.match)) {
        refuse('it matches no object that is created or updated');
      }
      if (!draft.settlesAlready) settle(draft);
      const fields = ruleFor(draft);
      checkThatItLoads({ ...headOf(draft.name), ...fields });
      return { part, draft, fields };
    }),
  );
}

const headOf = (name: string): JsonMap => ({
  apiVersion: 'graft.dev/v1',
  kind: 'Rule',
  metadata: { name },
});

/**
 * The loader is the judge of names and functions that CEL lacks, and of kinds that do not exist.
 */
function checkThatItLoads(rule: JsonMap): void {
  try {
    loadRules([{ file: 'rule', text: printRule(rule, []) }], { admission: true });
  } catch (error) {
    if (!hasCode(error, 'INVALID_TEXT')) throw error;
    refuse([...new Set(error.problems.map(({ message }) => message))].join('; '));
  }
}

function groupByPolicy(translated: readonly Translated[]): Draft[][] {
  const policies = new Set(translated.map(({ part }) => part.policy));
  return [...policies].map((policy) =>
    translated.filter(({ part }) => part.policy === policy).map(({ draft }) => draft),
  );
}

function uniqueName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
  taken.add(name);
  return name;
}

function descriptionOf({ value }: Input): string[] {
  const annotations = Object.entries(annotationsOf(value));
  const descriptions = annotations.filter(([key]) => /(^|\/)description$/.test(key));
  return descriptions.flatMap(([, text]) => asString(text) ?? []);
}
