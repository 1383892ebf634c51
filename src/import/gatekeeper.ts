// Gatekeeper's mutators. Each has one location, and path tests on the way there.
import { equal, field, isMap, isScalar, type Json } from '../document/json.ts';
import { kindOf, type Gvk } from '../document/resource.ts';
import { printJson } from '../formats/json.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import * as cel from './cel.ts';
import type { Cel } from './cel.ts';
import {
  below,
  Computed,
  identifyingFields,
  listAt,
  OBJECT,
  optionalAt,
  parentOf,
  when,
  type Change,
  type Data,
  type Place,
} from './changes.ts';
import { Draft, nameOfPolicy, titleOf, type Part, type Surroundings } from './draft.ts';
import type { Input } from './input.ts';
import * as matches from './match.ts';
import type { Match } from './match.ts';

/** A step of a location: a map's key, or a list's elements by a field. No `value` means `*`. */
type Segment = string | { readonly field: string; readonly value?: string | number };

type PathTest = 'MustExist' | 'MustNotExist';

/** The changes at the end of a location. */
type Setter = (place: Place, schema: Schema | undefined) => Change[];

/**
 * In the order in which Gatekeeper runs them. Those of one kind run in the order of their names.
 */
const KINDS = ['Assign', 'AssignImage', 'AssignMetadata', 'ModifySet'];

/** A part for each mutator, or for three that do the same to each list of containers. */
export function gatekeeperMutators(surroundings: Surroundings): Part[] {
  const all = KINDS.flatMap((kind) => surroundings.documents('mutations.gatekeeper.sh', kind));
  const parts: Part[] = [];
  while (all.length > 0) {
    const mutators = all.splice(0, coverAllContainers(all.slice(0, 3)) ? 3 : 1);
    parts.push({
      title: `Gatekeeper's ${mutators.map(titleOf).join(', ')}`,
      policy: mutators[0]!,
      translate: () => translate(mutators, surroundings),
    });
  }
  return parts;
}

function coverAllContainers(mutators: readonly Input[]): boolean {
  const list = /spec\.(?:c|initC|ephemeralC)ontainers\[/g;
  const specs = mutators.map(({ value }) =>
    printJson([kindOf(value), field(value, 'spec') ?? null]),
  );
  const lists = new Set(specs.map((spec) => spec.match(list)?.[0]).filter(Boolean));
  return lists.size === 3 && new Set(specs.map((spec) => spec.replace(list, ''))).size === 1;
}

function translate(mutators: readonly Input[], surroundings: Surroundings): Draft[] {
  const policy = mutators[0]!;
  const spec = policy.at('spec').only('applyTo', 'match', 'location', 'parameters');
  if (spec.at('match', 'source').oneOf('All', 'Original', 'Generated') === 'Generated') {
    spec
      .at('match', 'source')
      .refuse('it acts only on the Pods that Gatekeeper makes up to validate workloads');
  }
  const draft = new Draft(nameOfPolicy(policy), policy);
  draft.settlesAlready = true;
  draft.match = readMatch(spec, kindOf(policy.value) !== 'AssignMetadata');
  const excluded = spec.at('match', 'excludedNamespaces').strings();
  if (excluded.length > 0) draft.exclude.push({ namespaces: excluded });

  const schema = matches.schemasOf(draft.match, surroundings.schemas)[0];
  draft.mutations.push(mutators.flatMap((mutator) => changesOf(mutator, schema)));
  const locations = mutators.map((mutator) => mutator.at('spec', 'location').string());
  if (locations.some((location) => location.startsWith('spec.ephemeralContainers'))) {
    draft.match = { ...draft.match, subresources: ['', 'ephemeralcontainers'] };
  }
  return [draft];
}

function readMatch(spec: Input, needsApplyTo: boolean): Match {
  const match = spec.at('match');
  match.only(
    ...['source', 'kinds', 'scope', 'name', 'labelSelector'],
    ...['namespaces', 'excludedNamespaces', 'namespaceSelector'],
  );
  if (needsApplyTo !== spec.at('applyTo').elements().length > 0) {
    spec.at('applyTo').refuse(needsApplyTo ? '"applyTo" is missing' : 'unknown field "applyTo"');
  }
  const applyTo = spec
    .at('applyTo')
    .elements()
    .map((each): Match => {
      each.only('groups', 'versions', 'kinds', 'operations');
      const [groups, versions, kinds] = ['groups', 'versions', 'kinds'].map((key) =>
        each.at(key).strings(),
      );
      const operations = matches.orAny(each.at('operations').strings());
      return {
        // Here a `*` is a name like any other, and so matches nothing.
        kinds: product(groups!, versions!, kinds!).filter(
          (gvk) => !Object.values(gvk).includes('*'),
        ),
        operations: operations && matches.writesAmong(operations),
      };
    });
  const kinds = match
    .at('kinds')
    .elements()
    .flatMap((each) => {
      each.only('apiGroups', 'kinds');
      const listed = (key: string): readonly string[] =>
        matches.orAny(each.at(key).strings()) ?? ['*'];
      return product(listed('apiGroups'), ['*'], listed('kinds'));
    });
  const name = match.at('name').string('');
  const own = matches.allOf(needsApplyTo ? matches.anyOf(...applyTo) : {}, {
    kinds: match.at('kinds').elements().length > 0 ? kinds : undefined,
    names: name ? [name] : undefined,
    labels: matches.readSelector(match.at('labelSelector')),
  });
  const namespaces = {
    namespaces: matches.orAny(match.at('namespaces').strings()),
    namespaceLabels: matches.readSelector(match.at('namespaceSelector')),
  };
  const scope = match.at('scope').oneOf('*', 'Namespaced', 'Cluster');
  const scoped = matches.inScope(scope, own);
  return scope === 'Namespaced'
    ? matches.allOf(scoped, namespaces)
    : matches.inNamespaces(namespaces, scoped);
}

function product(
  groups: readonly string[],
  versions: readonly string[],
  kinds: readonly string[],
): Gvk[] {
  return groups
    .flatMap((group) =>
      versions.flatMap((version) => kinds.map((kind) => ({ group, version, kind }))),
    )
    .filter((gvk) => !matches.isMisplaced(gvk));
}

const WORD = String.raw`\s*([\w-]+|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')\s*`;
const SEGMENT = new RegExp(
  String.raw`${WORD}(?:\[${WORD}:(?:\s*\*\s*|${WORD})\]\s*)?(?:\.(?=.)|$)`,
  'gsy',
);

function readLocation(input: Input): Segment[] {
  const text = input.string();
  const unquoted = (word: string): string =>
    /^["']/.test(word) ? word.slice(1, -1).replace(/\\(.)/gs, '$1') : word;
  const found = [...text.matchAll(SEGMENT)];
  if (text === '' || found.map(([whole]) => whole).join('') !== text) {
    input.refuse(`"${text}" is no location, such as spec.containers[name: *].image`);
  }
  return found.flatMap(([, key, name, value]): Segment[] => {
    if (name === undefined) return [unquoted(key!)];
    if (value === undefined) return [unquoted(key!), { field: unquoted(name) }];
    const typed = /^\d+$/.test(value) ? Number(value) : unquoted(value);
    return [unquoted(key!), { field: unquoted(name), value: typed }];
  });
}

/** The test of each depth of a location that has one. */
function readPathTests(input: Input, location: readonly Segment[]): (PathTest | undefined)[] {
  const tests: (PathTest | undefined)[] = [];
  for (const test of input.elements()) {
    const path = readLocation(test.only('subPath', 'condition').at('subPath'));
    if (!equal(path, location.slice(0, path.length))) {
      test.at('subPath').refuse('a subPath must be a prefix of the location');
    }
    tests[path.length - 1] = test.at('condition').oneOf('MustExist', 'MustNotExist');
  }
  return tests;
}

function changesOf(mutator: Input, schema: Schema | undefined): Change[] {
  const kind = kindOf(mutator.value);
  const source = mutator.at('spec', 'location');
  const location = readLocation(source);
  const parameters = mutator.at('spec', 'parameters');
  const tests = readPathTests(parameters.at('pathTests'), location);
  const last = location.at(-1)!;
  const isLabel =
    location.length === 3 && ['labels', 'annotations'].some((key) => key === location[1]);
  if (
    kind === 'AssignMetadata' ? location[0] !== 'metadata' || !isLabel : location[0] === 'metadata'
  ) {
    source.refuse('AssignMetadata alone changes metadata, and only a label or an annotation');
  }
  if (typeof last !== 'string' && (kind !== 'Assign' || last.value === undefined)) {
    source.refuse('a location can end in a list only for Assign, and only at one element');
  }

  if (kind === 'AssignImage') return walk(location, tests, schema, imageSetter(parameters));
  if (kind === 'ModifySet') return walk(location, tests, schema, setModifier(parameters));
  parameters.only('assign', ...(kind === 'Assign' ? ['pathTests'] : []));
  const value = assignedValue(parameters.at('assign'));
  if (kind === 'AssignMetadata') tests[location.length - 1] = 'MustNotExist';
  return walk(location, tests, schema, (place) => [{ verb: 'set', place, value }], value);
}

function assignedValue(assign: Input): Data {
  assign.only('value', 'fromMetadata', 'externalData');
  if (assign.at('externalData').isGiven) {
    assign
      .at('externalData')
      .refuse('external data comes from a service, which graft does not call');
  }
  if (assign.at('fromMetadata').isGiven) {
    const name = assign.at('fromMetadata').only('field').at('field').oneOf('namespace', 'name');
    if (name === 'name') return new Computed("object.metadata.?name.orValue('')");
    return new Computed("request.kind.kind == 'Namespace' ? '' : request.namespace");
  }
  const value = field(assign.value, 'value');
  return value === undefined ? assign.refuse('"value" is missing') : value;
}

/**
 * Follows a location as Gatekeeper does: what is missing is made, unless a test or `*` needs it.
 */
function walk(
  location: readonly Segment[],
  tests: readonly (PathTest | undefined)[],
  root: Schema | undefined,
  setter: Setter,
  assigned?: Data,
): Change[] {
  const visit = (depth: number, place: Place, schema: Schema | undefined): Change[] => {
    const segment = location[depth];
    if (segment === undefined) return setter(place, schema);
    const test = tests[depth];
    const isNeeded = location.some(
      (each, at) => at >= depth && (tests[at] === 'MustExist' || isEvery(each)),
    );
    const isLast = depth === location.length - 1;
    if (typeof segment === 'string') {
      const child = below(place, segment);
      if (test === 'MustNotExist' && isLast && assigned !== undefined) {
        return [{ verb: 'default', place: child, value: assigned }];
      }
      return when(
        passes(test, cel.hasValue(optionalAt(child))),
        visit(depth + 1, child, schema?.field(segment)),
      );
    }

    const each = `item${depth}`;
    const changes = visit(depth + 1, { from: each, keys: [] }, schema?.items);
    const loop = { each, list: listAt(place), place, changes };
    if (segment.value === undefined) return test === 'MustNotExist' ? [] : [loop];
    const key = { [segment.field]: segment.value };
    const isSchemaKey = equal(schema?.listKeys, [segment.field]);
    const options = isSchemaKey ? {} : { by: [segment.field] };
    const add: Change = { verb: 'ensure', place, value: [isLast ? assigned! : key], options };
    const selected = { ...loop, where: { field: segment.field, value: String(segment.value) } };
    if (test !== 'MustNotExist') return isNeeded ? [selected] : [add, selected];
    if (isLast) return [add];
    const hasKey = cel.binary(
      `${cel.select('each', segment.field, '?')}.orValue(null)`,
      '==',
      cel.literal(segment.value),
    );
    return isNeeded
      ? []
      : when(cel.not(cel.call(loop.list, 'exists', 'each', hasKey)), [add, selected]);
  };
  return visit(0, { from: OBJECT, keys: [] }, root);
}

const isEvery = (segment: Segment): boolean =>
  typeof segment !== 'string' && segment.value === undefined;

function passes(test: PathTest | undefined, exists: Cel): Cel {
  if (test === undefined) return 'true';
  return test === 'MustExist' ? exists : cel.not(exists);
}

/** An image's domain with its slash, its path, and its tag or digest, as Gatekeeper splits them. */
const IMAGE_PARTS = '^([^/]*[.:][^/]*/|localhost/)?([^:@]*)(.*)$';

function imageSetter(parameters: Input): Setter {
  const keys = ['assignDomain', 'assignPath', 'assignTag'];
  parameters.only('pathTests', ...keys);
  const [domain, path, tag] = keys.map((key) => parameters.at(key).string(''));
  const parts = [domain && `${domain}/`, path, tag];
  if (!parts.some(Boolean)) parameters.refuse(`one of ${keys.join(', ')} is needed`);
  const template = parts.map((part, at) => part?.replaceAll('$', '$$$$') || `\${${at + 1}}`);
  return (place) => [
    // Gatekeeper takes a missing image for an empty one.
    { verb: 'default', place, value: '' },
    { verb: 'rewrite', place, value: { regex: IMAGE_PARTS, with: template.join('') } },
  ];
}

function setModifier(parameters: Input): Setter {
  parameters.only('pathTests', 'operation', 'values');
  const list = parameters.at('values').only('fromList').at('fromList');
  const values = list.elements().map(({ value }): Json => value ?? null);
  if (parameters.at('operation').oneOf('merge', 'prune') === 'prune') {
    return (place) => {
      const remove: Change = { verb: 'remove', place: { from: 'value', keys: [] }, value: null };
      const loop = { each: 'value', list: listAt(place), place };
      const removals = values.map((value): Change =>
        typeof value === 'string'
          ? { ...loop, where: { field: '', value }, changes: [remove] }
          : { ...loop, changes: when(`value == ${cel.literal(value)}`, [remove]) },
      );
      return [
        // Gatekeeper makes the way to the list even where there is nothing to prune.
        ...when(String(place.keys.length > (place.from === OBJECT ? 2 : 1)), [
          { verb: 'default', place: parentOf(place), value: {} },
        ]),
        ...removals,
      ];
    };
  }
  return (place, schema) => {
    if (values.length === 0) return [{ verb: 'default', place, value: [] }];
    if (values.every(isScalar)) return [{ verb: 'ensure', place, value: values }];
    if (schema && values.every(isMap)) {
      const by = identifyingFields(values, place.keys.at(-1), schema);
      return [{ verb: 'ensure', place, value: values, options: by ? { by } : {} }];
    }
    const old = listAt(place);
    const lacking = cel.call(cel.literal(values), 'filter', 'value', `!(value in ${old})`);
    return [{ verb: 'set', place, value: new Computed(cel.binary(old, '+', lacking)) }];
  };
}
