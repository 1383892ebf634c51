// The names that a rule's `{{ }}` can read: Kyverno's own, and those of its `context`.
import { WORKLOADS } from '../../document/resource.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import * as cel from '../cel.ts';
import { OBJECT, POD, POD_OF_OBJECT, type DataMap } from '../changes.ts';
import { refuse, type Draft } from '../draft.ts';
import type { Input } from '../input.ts';
import { areAll, formatKind, kindOfResource, schemasOf } from '../match.ts';
import { HOLE, Holes } from './holes.ts';
import { imagesOf } from './images.ts';
import { interpolate, query, withHoles, type Scope } from './template.ts';
import * as terms from './term.ts';
import { computed, constant, entryOf, shapeOf, type Term } from './term.ts';

/** The rule that is being translated. */
export interface Translation {
  readonly draft: Draft;
  readonly catalog: SchemaCatalog;
  /** What its patch starts from: POD if it extends to workloads, else OBJECT. */
  readonly root: string;
  /** The schema of that root in each kind that it matches. */
  readonly schemas: readonly (Schema | undefined)[];
  /** A Policy's own namespace. */
  readonly namespace: string | undefined;
}

const coreSchema = (kind: string): Schema =>
  BUILTIN_SCHEMAS.find({ group: '', version: 'v1', kind })!;
const string = (source: string): Term => computed('string', source);
const strings = (source: string): Term => ({
  type: 'list',
  cel: source,
  items: { type: 'string' },
});

/** An object of unknown kind has the metadata that all have. */
const withMetadata = (object: Term): Term => ({
  ...object,
  entry(key) {
    if (key.constant !== 'metadata') return undefined;
    const metadata = {
      ...entryOf(object, key),
      ...shapeOf([coreSchema('ConfigMap').field('metadata')]),
    };
    return object.present ? metadata : { ...metadata, present: undefined, optional: undefined };
  },
});

/** What a rule's patch starts from. */
export function patchedObject({ root, schemas, draft }: Translation): Term {
  const bare: Term = {
    ...shapeOf(schemas),
    type: 'map',
    cel: root,
    place: { from: root, keys: [] },
  };
  const hasSpec = draft.match.kinds?.every(
    ({ kind }) => WORKLOADS.has(kind) && kind !== 'PodTemplate',
  );
  // A Pod template, unlike an object, may lack metadata.
  const usual = root === POD ? bare : withMetadata(bare);
  return {
    ...bare,
    entry: (key) =>
      key.constant === 'spec' && hasSpec
        ? { ...entryOf(bare, key), present: undefined, optional: undefined }
        : usual.entry?.(key),
  };
}

/** Kyverno's own variables. */
export function builtinScope(translation: Translation): Scope {
  const { root, schemas, draft } = translation;
  const patched = patchedObject(translation);
  const plain = patchedObject({ ...translation, root: OBJECT });

  const object: Term = {
    ...plain,
    entry: (key) =>
      key.constant === 'spec' || key.constant === 'metadata' ? entryOf(patched, key) : undefined,
  };
  const oldObject: Term = {
    ...shapeOf(schemas),
    cel: 'oldObject',
    optional: 'optional.ofNonZeroValue(oldObject)',
    present: 'oldObject != null',
    failsIfMissing: false,
  };
  const account = (part: number): Term => {
    const isAccount = "request.userInfo.username.startsWith('system:serviceaccount:')";
    return string(cel.ternary(isAccount, `request.userInfo.username.split(':')[${part}]`, "''"));
  };
  const variables: Record<string, () => Term> = {
    request: () => requestOf(object, root === POD ? oldPod(oldObject) : oldObject),
    serviceAccountNamespace: () => account(2),
    serviceAccountName: () => account(3),
    images: () => imagesOf(podSpecOf(object, root, draft)),
  };
  return { variable: (name) => (Object.hasOwn(variables, name) ? variables[name]!() : undefined) };
}

/** In a rule that extends to workloads, the old object's spec and metadata are its Pod's too. */
function oldPod(oldObject: Term): Term {
  const pod = cel.substitute(POD_OF_OBJECT, OBJECT, 'oldObject');
  const optional = `(oldObject == null ? optional.none() : optional.of(${pod}))`;
  return {
    ...oldObject,
    entry: (key) =>
      key.constant === 'spec' || key.constant === 'metadata'
        ? entryOf({ ...oldObject, cel: pod, optional }, key)
        : undefined,
  };
}

function podSpecOf(object: Term, root: string, draft: Draft): Term {
  const places = new Set(draft.match.kinds?.map(({ kind }) => WORKLOADS.get(kind)?.pod.join('.')));
  const [place] = root === POD ? [''] : places;
  if (place === undefined || (root !== POD && places.size > 1)) {
    refuse('images is translated only for kinds that have their Pod in one and the same place');
  }
  const keys = [...place.split('.').filter(Boolean), 'spec'];
  return keys.reduce((term, key) => entryOf(term, constant(key)), object);
}

function requestOf(object: Term, oldObject: Term): Term {
  const fields = (name: string, keys: string[]): Term =>
    terms.record(Object.fromEntries(keys.map((key) => [key, string(`request.${name}.${key}`)])));
  const userInfo = terms.record({
    extra: {
      type: 'map',
      cel: 'request.userInfo.extra',
      items: { type: 'list', items: { type: 'string' } },
    },
    groups: strings('request.userInfo.groups'),
    uid: string('request.userInfo.uid'),
    username: string('request.userInfo.username'),
  });
  const known: Record<string, Term> = {
    object,
    oldObject,
    operation: { ...string('request.operation'), isNeverEmpty: true },
    // Kyverno's has no empty fields, which shows where it is written as text.
    userInfo: {
      ...userInfo,
      cel: `${userInfo.cel}.transformMap(key, value, size(value) > 0, value)`,
    },
    kind: fields('kind', ['group', 'version', 'kind']),
    requestKind: fields('requestKind', ['group', 'version', 'kind']),
    resource: fields('resource', ['group', 'version', 'resource']),
    requestResource: fields('requestResource', ['group', 'version', 'resource']),
    dryRun: computed('bool', 'request.dryRun'),
    options: computed('any', 'request.options'),
  };
  for (const key of ['name', 'namespace', 'uid', 'subResource', 'requestSubResource']) {
    known[key] = string(`request.${key}`);
  }
  const entry = ({ constant: key }: Term): Term =>
    typeof key === 'string' && Object.hasOwn(known, key)
      ? known[key]!
      : refuse(`request.${typeof key === 'string' ? key : '{{ }}'} has no counterpart in graft`);
  return { type: 'map', cel: 'request', entry };
}

/**
 * A scope with the entries of a `context`. As in Kyverno, one that nothing reads does not count.
 * Those of a loop are written out where they are used, since a rule's variables see no element.
 */
export function withContext(
  outer: Scope,
  context: Input,
  translation: Translation,
  inLoop = false,
): Scope {
  return context.elements().reduce((scope, entry): Scope => {
    const name = entry.at('name').string();
    if (name.includes('.')) entry.at('name').refuse('a name with a dot cannot be translated');
    const read = (): Term => {
      const term = entry.within(() => contextEntry(entry, scope, translation));
      const isShort = term.constant !== undefined || /^[\w.]+$/.test(term.cel);
      if (inLoop || isShort) return term;
      const { entry: special, joins, place } = term;
      const variable = translation.draft.addVariable(name, term.cel);
      return {
        ...terms.shapeOnly(term),
        cel: variable,
        joins,
        place,
        entry: term.type === 'map' ? special : undefined,
      };
    };
    return { variable: (wanted) => (wanted === name ? read() : scope.variable(wanted)) };
  }, outer);
}

function contextEntry(entry: Input, scope: Scope, translation: Translation): Term {
  if (entry.at('imageRegistry').isGiven) {
    entry.at('imageRegistry').refuse('graft does not call registries');
  }
  if (entry.at('globalReference').isGiven) {
    entry
      .at('globalReference')
      .refuse('a GlobalContextEntry cannot be translated; write a look-up');
  }
  entry.only('name', 'variable', 'configMap', 'apiCall');
  if (entry.at('configMap').isGiven) return configMap(entry, scope, translation);
  const isCall = entry.at('apiCall').isGiven;
  const source = entry.at(isCall ? 'apiCall' : 'variable');
  const input = isCall ? apiCall(entry, scope, translation) : variableValue(source, scope);
  const jmesPath = source.at('jmesPath');
  const result = jmesPath.isGiven
    ? jmesPath.within(() => query(jmesPath.string(), scope, input))
    : input;
  const fallback = source.at('default').value;
  if (fallback === undefined) {
    // A variable that is null is an error, and so is reading `cel` where nothing is present.
    return result
      ? { ...result, present: undefined, optional: undefined }
      : refuse('the variable has no value');
  }
  const other = interpolate(fallback, scope);
  if (!result) return other;
  const shape =
    result.type === other.type
      ? terms.shapeOnly(result)
      : { type: 'any' as const, isLookedUp: result.isLookedUp };
  return {
    ...shape,
    cel: cel.ternary(result.needs ?? 'true', terms.orElse(result, other.cel), other.cel),
  };
}

function variableValue(variable: Input, scope: Scope): Term | undefined {
  const { value } = variable.only('value', 'jmesPath', 'default').at('value');
  return value === undefined ? undefined : interpolate(value, scope);
}

function lookedUp(
  entry: Input,
  lookup: DataMap,
  schema: Schema | undefined,
  { draft }: Translation,
): Term {
  const name = draft.addLookup(entry.at('name').string(), lookup);
  return { ...shapeOf([schema]), type: 'map', cel: name, isLookedUp: true };
}

function configMap(entry: Input, scope: Scope, translation: Translation): Term {
  const source = entry.at('configMap').only('name', 'namespace');
  const text = (key: string, fallback?: string): Term =>
    interpolate(source.at(key).string(fallback) || fallback!, scope);
  const lookup = {
    kind: 'ConfigMap',
    namespace: terms.dataOf(text('namespace', translation.namespace ?? 'default')),
    name: terms.dataOf(text('name')),
  };
  return withMetadata(lookedUp(entry, lookup, coreSchema('ConfigMap'), translation));
}

const API_PATH =
  /^\/(?:api|apis\/([^/?]+))\/([^/?]+)(?:\/namespaces\/([^/?]+)(?=\/.))?\/([^/?]+)(?:\/([^/?]+))?\/?(?:\?labelSelector=([^&]+))?$/;

/** A GET of objects from the API server is a look-up. */
function apiCall(entry: Input, scope: Scope, translation: Translation): Term {
  const call = entry
    .at('apiCall')
    .only('urlPath', 'jmesPath', 'default', 'method', 'service', 'data');
  if (call.at('service').isGiven || call.at('method').string('GET') !== 'GET') {
    call.refuse('graft does not call services, and reads only stored objects from the API server');
  }
  const holes = new Holes();
  const path = withHoles(call.at('urlPath').string(), scope, holes);
  const [, group = '', version, namespace, resource, name, labels] = API_PATH.exec(path) ?? [];
  if (!resource || HOLE.test([group, version, resource, labels].join())) {
    return call
      .at('urlPath')
      .refuse('only the path of one object, or of a list of one kind, can be translated');
  }
  const kind = kindOfResource(group, resource, translation.catalog, translation.draft.notes);
  const gvk = { group, version: version!, kind };
  const [schema] = schemasOf({ kinds: [gvk] }, translation.catalog);
  const lookup = {
    kind: formatKind(gvk),
    ...(namespace && { namespace: terms.dataOf(holes.fill(namespace)) }),
    ...(name && { name: terms.dataOf(holes.fill(name)) }),
    ...(labels && { labels: new URLSearchParams(`labels=${labels}`).get('labels') }),
  };
  if (name === undefined) {
    const list = lookedUp(entry, lookup, undefined, translation);
    return terms.record({
      items: { ...list, type: 'list', items: { ...shapeOf([schema]), type: 'map' } },
    });
  }
  const isOwn =
    kind === 'Namespace' &&
    ['request.namespace', 'object.metadata.namespace'].includes(holes.whole(name)?.cel ?? '') &&
    areAll('Namespaced', translation.draft.match);
  const object = isOwn
    ? { ...shapeOf([schema]), cel: 'namespaceObject' }
    : lookedUp(entry, lookup, schema, translation);
  return withMetadata({ ...object, needs: `${object.cel} != null` });
}
