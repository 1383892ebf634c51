// A policy's CEL as a rule's. The language is the same, but for typed literals, `params`, and what
// Kyverno adds.
import { parseJson } from '../../formats/json.ts';
import { parse } from '../../expression/syntax/parse.ts';
import { dottedName, type Node, type NodeOf } from '../../expression/syntax/tree.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { Computed, OBJECT, POD, POD_OF_OBJECT, type Data, type Place } from '../changes.ts';
import { refuse, type Draft } from '../draft.ts';
import { formatKind, kindOfResource } from '../match.ts';
import { placeOf } from '../reads.ts';

/** What a policy's expressions are translated with. */
export interface Environment {
  readonly draft: Draft;
  readonly catalog: SchemaCatalog;
  readonly isKyverno: boolean;
  /** What `params` stands for. */
  readonly params?: Cel | undefined;
}

/** The names by which Kyverno's expressions reach outside of the cluster's objects. */
const OUTSIDE: Readonly<Record<string, string>> = {
  http: 'graft does not call services',
  image: 'graft does not call registries',
  globalContext: 'a GlobalContextEntry cannot be translated; write a look-up',
  authorizer: 'graft does not ask the authorizer',
};

/**
 * Translates an expression. With `ofPod`, it reads the Pod of a workload as Kyverno makes it do.
 */
export function translateCel(source: string, environment: Environment, ofPod = false): Cel {
  const translated = cel.rewrite(source, (node, printed) => {
    if (node.kind === 'name' && node.name === 'params') return environment.params ?? 'dyn(null)';
    // An exception that would fill these is refused.
    if (/^exceptions\.allowed(Images|Values)$/.test(dottedName(node) ?? '')) return '[]';
    const sent = /^request\.(object|oldObject)$/.exec(dottedName(node) ?? '');
    if (sent && environment.isKyverno) return sent[1];
    if (node.kind === 'select' && ofPod) return inPod(node);
    return node.kind === 'call' && environment.isKyverno
      ? kyvernoCall(node, printed, environment)
      : undefined;
  });
  for (const [name, reason] of Object.entries(OUTSIDE)) {
    if (cel.mentions(translated, name)) refuse(reason);
  }
  return translated;
}

function inPod(node: Node): Cel | undefined {
  const [, root, rest] =
    /^(object|oldObject)\.(spec|metadata\.labels|metadata\.annotations)$/.exec(
      dottedName(node) ?? '',
    ) ?? [];
  if (root === undefined) return undefined;
  const pod = root === OBJECT ? POD : `(${cel.substitute(POD_OF_OBJECT, OBJECT, root)})`;
  return `${pod}.${rest}`;
}

function kyvernoCall(
  node: NodeOf<'call'>,
  printed: (part: Node) => Cel,
  environment: Environment,
): Cel | undefined {
  const { name, target, args } = node;
  if (name === 'has' && args[0]) return isFound(dottedName(args[0]), environment.draft);
  if (!target) return undefined;
  const qualified = `${dottedName(target)}.${name}`.toLowerCase();
  if (qualified === 'resource.get' || qualified === 'resource.list') {
    return lookUp(args.map(printed), qualified === 'resource.get', environment);
  }
  if (qualified === 'json.unmarshal' || qualified === 'yaml.parse') {
    return `fromYaml(${args.map(printed).join(', ')})`;
  }
  if (qualified === 'json.marshal') {
    refuse("json.marshal() puts keys in Go's order, which CEL cannot give");
  }
  if (qualified === 'hash.sha256') return `sha256(${args.map(printed).join(', ')})`;
  if (qualified === 'time.now') return 'now';
  // Kyverno lets `orValue` follow a value that is no optional.
  const isPlainChain =
    /^[\w.]+$/.test(printed(target)) &&
    !printed(target).startsWith('variables.') &&
    target.kind === 'select';
  if (name === 'orValue' && isPlainChain) return printed(target);
  const isImage =
    target.kind === 'call' &&
    ['image', 'parseImageReference'].includes(target.name) &&
    target.args.length === 1;
  return isImage ? imagePart(`image(${printed(target.args[0]!)})`, name) : undefined;
}

/** To Kyverno, a variable whose object is missing is not there. */
function isFound(name: string | undefined, { variables }: Draft): Cel | undefined {
  const definition = name?.startsWith('variables.')
    ? variables.get(name.slice('variables.'.length))
    : undefined;
  const lookup = /^optional\.ofNonZeroValue\((lookups\.\w+)\)\.value\(\)$/.exec(definition ?? '');
  return lookup ? `${lookup[1]} != null` : undefined;
}

/** Kyverno's parts of an image have Docker Hub's defaults filled in. */
function imagePart(image: Cel, name: string): Cel {
  const registry = `${image}.normalized.registry`;
  const parts: Record<string, Cel> = {
    registry: `${registry} == 'docker.io' ? 'index.docker.io' : ${registry}`,
    repository: `${image}.normalized.repository`,
    tag: `${image}.normalized.tag`,
    digest: `${image}.digest`,
    containsDigest: `${image}.digest != ''`,
  };
  return Object.hasOwn(parts, name)
    ? parts[name]!
    : refuse(`an image's ${name}() has no translation`);
}

function lookUp(args: readonly Cel[], isOne: boolean, { draft, catalog }: Environment): Cel {
  const [apiVersion, resource, namespace, name] = args.map(dataOf);
  if (
    typeof apiVersion !== 'string' ||
    typeof resource !== 'string' ||
    args.length !== (isOne ? 4 : 3)
  ) {
    refuse('a look-up needs an apiVersion and a resource that are written out');
  }
  const [version, group = ''] = apiVersion.split('/').reverse() as [string, string?];
  const kind = kindOfResource(group, resource, catalog, draft.notes);
  const isOwn = ['request.namespace', 'object.metadata.namespace'].includes(args[3]!);
  if (kind === 'Namespace' && isOwn) return 'namespaceObject';
  const found = draft.addLookup(isOne ? kind.toLowerCase() : resource, {
    kind: formatKind({ group, version, kind }),
    ...(namespace !== '' && { namespace: namespace! }),
    ...(isOne && { name: name! }),
  });
  // Kyverno fails where there is no such object, and a look-up gives null.
  return isOne ? `optional.ofNonZeroValue(${found}).value()` : `{'items': ${found}}`;
}

/** An expression as data, as far as it is made of literals. */
export function dataOf(source: Cel): Data {
  const node = withoutDyn(parse(source));
  const part = (child: Node): Data => dataOf(cel.print(child, source));
  const printed = cel.print(node, source);
  if (cel.textOf(node) !== undefined) return cel.textOf(node)!;
  if (/^(null|true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(printed)) return parseJson(printed);
  if (node.kind === 'list' && !node.elements.some(({ optional }) => optional)) {
    return node.elements.map(({ value }) => part(value));
  }
  if (node.kind === 'map' && node.entries.every(({ key }) => cel.textOf(key) !== undefined)) {
    // An empty optional is left out of data, as it is of a map with `?key`.
    return Object.fromEntries(
      node.entries.map(({ key, value }) => [cel.textOf(key)!, part(value)]),
    );
  }
  return new Computed(printed);
}

/** `dyn()` only quiets a type checker. */
export const withoutDyn = (node: Node): Node =>
  node.kind === 'call' && node.name === 'dyn' && node.args.length === 1
    ? withoutDyn(node.args[0]!)
    : node;

/** A loop such as `list.map(c, body)`, `list.filter(c, test).map(c, body)` or `transformList`. */
export interface Mapping {
  readonly list: Cel;
  readonly place: Place | undefined;
  readonly element: string;
  readonly index: string | undefined;
  readonly condition: Cel;
  readonly body: Cel;
}

/** Reads a node as a loop that makes a list, if it is one. */
export function mappingOf(node: Node, source: Cel): Mapping | undefined {
  if (node.kind !== 'call' || !node.target || !['map', 'transformList'].includes(node.name)) {
    return undefined;
  }
  const args = node.args.map((each) => cel.print(each, source));
  const index = node.name === 'transformList' ? args.shift() : undefined;
  const [element, ...rest] = args as [string, ...Cel[]];
  const conditions = rest.slice(0, -1);
  let list = node.target;
  if (list.kind === 'call' && list.name === 'filter' && list.target && index === undefined) {
    const [name, test] = list.args.map((each) => cel.print(each, source));
    conditions.unshift(cel.substitute(test!, name!, element));
    list = list.target;
  }
  const place = placeOf(list, source);
  return {
    list: cel.print(list, source),
    place,
    element,
    index,
    condition: cel.and(...conditions),
    body: rest.at(-1)!,
  };
}
