import { asMap, type JsonMap } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { podLocation } from '../../document/resource.ts';
import { referencesOf } from '../../expression/expression.ts';
import { readsOf, type Selection } from '../../expression/references.ts';
import type { Mistake } from '../../filters/options.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { expressionsIn } from '../load/references.ts';
import { describeRequest, requestVariable } from '../request.ts';
import type { Rule } from '../rule.ts';
import { atPathsOf, cureFor, destinationOf } from './destination.ts';
import { knownKindOf, type KnownKind } from './match.ts';

/** A place that a variable may stand for, and the path that an expression takes from there. */
interface Start {
  readonly known: KnownKind;
  readonly trail: Location;
  readonly schema: Schema | undefined;
  readonly path: Selection['path'];
}

const NAMESPACE = { group: '', kind: 'Namespace' };

/** Fields that an expression reads, but that none of the rule's kinds has. */
export function lintExpressions(
  rule: Rule,
  kinds: readonly KnownKind[],
  schemas: SchemaCatalog,
): Mistake[] {
  // A subresource may bring another kind, such as a Scale.
  const areAllKnown = kinds.length === rule.match.kinds?.length && !rule.match.subresources.length;

  const startsOf = ({ variable, path }: Selection, steps: readonly JsonMap[]): Start[] => {
    const atRoot = (known: KnownKind | undefined, rest = path): Start[] =>
      known ? [{ known, trail: [], schema: known.schema, path: rest }] : [];
    if (variable === 'namespaceObject') return atRoot(knownKindOf(NAMESPACE, schemas));
    if (variable === 'lookups') {
      const lookup = rule.lookups.get(path[0] ?? '');
      return lookup
        ? atRoot(knownKindOf(lookup.kind, schemas), path.slice(lookup.name ? 1 : 2))
        : [];
    }
    if (!areAllKnown || steps.some((step) => 'parse' in step)) return [];
    if (variable === 'object' || variable === 'oldObject') {
      return kinds.flatMap((each) => atRoot(each));
    }
    const named = steps.findLastIndex((step) => step['as'] === variable);
    if (variable !== 'self' && named < 0) return [];
    const paths = atPathsOf(variable === 'self' ? steps : steps.slice(0, named + 1));
    return kinds.map((known) => {
      const { trail, schema } = destinationOf(paths, known);
      return { known, trail, schema, path };
    });
  };

  return expressionsIn(asMap(rule.definition)).flatMap(({ source, location, steps }) => {
    // A filter's data may only look like an expression, and then has no references.
    if (referencesOf(source).length === 0) return [];
    const { selections, references } = readsOf(source);
    const messages = selections.flatMap((selection) => {
      if (selection.variable === 'request') return problemInRequest(selection.path, schemas) ?? [];
      const problems = startsOf(selection, steps).map(problemOf);
      return problems.every(Boolean) ? (problems[0] ?? []) : [];
    });
    const isSelfWhole = references.some(({ name, field }) => name === 'self' && !field);
    if (isSelfWhole && areAllKnown && isMeantAsField(location, steps, kinds)) {
      messages.push(SELF_WITHOUT_AT);
    }
    return [...new Set(messages)].map((message) => ({ location, message }));
  });
}

const SELF_WITHOUT_AT =
  '"self" is the whole object here; for the value at this path, move the path to "at" and set "."';

/** Whether an expression is the value of a text field in each element, with no `at`. */
function isMeantAsField(
  location: Location,
  steps: readonly JsonMap[],
  kinds: readonly KnownKind[],
): boolean {
  const [verb, path] = location.slice(-3);
  if (verb !== 'set' || typeof path !== 'string' || atPathsOf(steps).length > 0) return false;
  if (!/\*|^\$containers/.test(path)) return false;
  return kinds.every((known) => destinationOf([path], known).schema?.types.includes('string'));
}

function problemInRequest(
  [key, ...rest]: Selection['path'],
  schemas: SchemaCatalog,
): string | undefined {
  if (!key || rest.length > 0) return undefined;
  const fields = Object.keys(requestVariable(describeRequest({ object: {} }, schemas), {}));
  if (fields.includes(key)) return undefined;
  const isVariable = key === 'object' || key === 'oldObject';
  const cure = isVariable ? `; write ${key} without "request."` : suggest(key, fields);
  return `request has no field "${key}"${cure}`;
}

/** Only the path's last field is judged, since each field before it is a selection of its own. */
function problemOf({ known, trail, schema, path }: Start): string | undefined {
  const key = path.at(-1);
  const way = path.slice(0, -1);
  let holder = schema;
  for (const step of way) {
    holder = step === null ? (holder?.items ?? holder?.field('*')) : holder?.field(step);
  }
  if (typeof key !== 'string' || !holder?.isClosed || holder.field(key)) return undefined;

  const location = [...trail, ...way.map((step) => step ?? 0)];
  const pod = ['object', ...(podLocation({ kind: known.kind }) ?? [])].join('.');
  const where =
    location.length > 0 ? ` in ${formatLocation(location).replaceAll('[0]', '[*]')}` : '';
  return `${known.kind} has no field "${key}"${where}${cureFor(key, holder, location, known, pod)}`;
}
