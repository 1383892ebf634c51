// Turns changes into the steps that a person would write for them.
import { asMap, equal, type Json, type JsonMap } from '../document/json.ts';
import { CONTAINER_LISTS, takesDottedKey } from '../document/path.ts';
import { parse } from '../expression/syntax/parse.ts';
import { parseJson, printJson } from '../formats/json.ts';
import { mentions, substitute, textOf } from './cel.ts';
import {
  Computed,
  dataAsCel,
  expressionsIn,
  indexName,
  isDataList,
  isDataMap,
  mapExpressions,
  OBJECT,
  POD,
  samePlace,
  type Change,
  type Data,
  type Each,
  type Place,
  type Write,
} from './changes.ts';
import { refuse } from './draft.ts';
import { placeOf } from './reads.ts';

/** The path of each name that places start from. The current node's is empty. */
export type Paths = ReadonlyMap<string, string>;

/** The paths of a step that has no `at` around it. */
export const AT_ROOT: Paths = new Map([
  [OBJECT, ''],
  [POD, '$pod'],
]);

/** The paths inside a step whose `at` leads to what a name stands for. */
export const pathsAt = (name: string): Paths => new Map([...AT_ROOT, [OBJECT, '$'], [name, '']]);

/** The steps for changes that have been through `collectLoops`. */
export function stepsFor(changes: readonly Change[], paths: Paths): JsonMap[] {
  const steps = changes.flatMap((change): JsonMap[] => {
    if ('verb' in change) return [stepFor(asRewrite(change), paths)];
    if ('when' in change) return [grouped({ if: change.when }, stepsFor(change.changes, paths))];
    return stepsForLoop(change, paths);
  });
  return joinNeighbours(withContainers(steps));
}

/** Steps under an `at` or an `if`, with no `pipeline` where one step can take those keys itself. */
export function grouped(keys: JsonMap, steps: readonly JsonMap[]): JsonMap {
  const only = steps.length === 1 ? steps[0] : undefined;
  const fits = only && !('at' in only) && !('if' in only && 'if' in keys);
  return fits ? { ...keys, ...only } : { ...keys, pipeline: steps };
}

function stepsForLoop({ each, place, where, changes }: Each, paths: Paths): JsonMap[] {
  const selector = where ? `${where.field}=${quoteInPath(where.value)}` : '*';
  const at = `${formatPath(place!, paths)}[${selector}]`;
  const expressions = expressionsIn(changes);
  if (expressions.some((cel) => mentions(cel, indexName(each)))) {
    refuse("an element's position can be used only in the path of that element");
  }
  if (changes.every((change) => needsNoAt(change, each))) {
    return stepsFor(changes, new Map([...paths, [each, at]]));
  }
  const steps = stepsFor(changes, pathsAt(each));
  if (!expressions.some((cel) => mentions(cel, each))) return [grouped({ at }, steps)];
  // `self` is the element as it stands, so it serves only until a first step has changed that.
  if ('pipeline' in grouped({ at }, steps) || steps.some((step) => 'pipeline' in step)) {
    return [grouped({ at, as: each }, steps)];
  }
  const renamed = mapExpressions(changes, (cel) => substitute(cel, each, 'self'));
  return [grouped({ at }, stepsFor(renamed, pathsAt(each)))];
}

/** Whether a `*` in the path does all that the loop does. */
function needsNoAt(change: Change, element: string): boolean {
  if ('each' in change) return change.changes.every((inner) => needsNoAt(inner, element));
  if ('when' in change || change.verb === 'patch') return false;
  return !expressionsIn([asRewrite(change)]).some((cel) => mentions(cel, element));
}

function stepFor({ verb, place, value, options }: Write, paths: Paths): JsonMap {
  if (verb === 'deny') return { deny: formatData(value) };
  const path = formatPath(place, paths);
  if (verb === 'remove') return { remove: [path] };
  if (verb === 'patch') return { ...(path !== '.' && { at: path }), patch: formatData(value) };
  return { [verb]: { [path]: formatData(value) }, ...options };
}

/** Setting a string to a regex replacement of itself is what `rewrite` does. */
function asRewrite(write: Write): Write {
  if (write.verb !== 'set' || !(write.value instanceof Computed)) return write;
  const { cel } = write.value;
  const node = parse(cel);
  if (node.kind !== 'call' || !cel.startsWith('regex.replace(') || node.args.length !== 3) {
    return write;
  }
  const [regex, template] = node.args.slice(1).map(textOf);
  const subject = node.args[0]!.kind === 'call' ? undefined : placeOf(node.args[0]!, cel);
  if (regex === undefined || template === undefined) return write;
  if (node.name !== 'replace' || !samePlace(subject, write.place)) return write;
  const replacement = template.replace(/\\(\d)|\\\\|\$/g, (part, group?: string) => {
    if (group) return `\${${group}}`;
    return part === '$' ? '$$' : '\\';
  });
  return { verb: 'rewrite', place: write.place, value: { regex, with: replacement } };
}

/** Data as a rule has it. A map that looks like `$cel` or `$literal` stays data. */
export function formatData(data: Data): Json {
  if (data instanceof Computed) return { $cel: data.cel };
  if (isDataList(data)) return data.map(formatData);
  if (!isDataMap(data)) return data;
  if (Object.keys(data).some((key) => /^\$(cel|literal)$/i.test(key))) {
    return { $cel: dataAsCel(data) };
  }
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, formatData(value)]));
}

const quoteInPath = (text: string): string =>
  /^[\w./:-]+$/.test(text) ? text : JSON.stringify(text);

function formatPath({ from, keys }: Place, paths: Paths): string {
  const parts = keys.map((key, at) => {
    if (typeof key === 'number') return `[${key}]`;
    if (key instanceof Computed) return refuse('a key that is computed cannot be translated here');
    const isLabel = takesDottedKey(keys.slice(0, at).map(String));
    const plain = isLabel ? /^\w[\w./-]*$/ : /^[A-Za-z_][\w-]*$/;
    const wouldRunOn = isLabel && at < keys.length - 1;
    return plain.test(key) && !wouldRunOn ? `.${key}` : `[${JSON.stringify(key)}]`;
  });
  return (paths.get(from)! + parts.join('')).replace(/^\./, '') || '.';
}

/** Three steps in a row that differ only in their list of containers are one for `$containers`. */
function withContainers(steps: readonly JsonMap[]): JsonMap[] {
  const general = (step: JsonMap, list: string): string => {
    const path = `(?:\\$pod\\.|spec\\.template\\.)?spec\\.${list}\\[\\*\\]`;
    const start = new RegExp(`^(\\{"\\w+":[{[]?")${path}`);
    const text = printJson(step);
    return start.test(text) ? text.replace(start, '$1$$containers') : '';
  };
  const result = [...steps];
  for (let at = 0; at + 3 <= result.length; at++) {
    const three = result.slice(at, at + 3);
    const forms = CONTAINER_LISTS.map((list) => three.map((step) => general(step, list)).join(''));
    if (forms[0] && forms.every((form) => form === forms[0])) {
      result.splice(at, 3, parseJson(forms[0]) as JsonMap);
    }
  }
  return result;
}

/** Steps in a row with one verb, and nothing else that differs, are one step with several paths. */
function joinNeighbours(steps: readonly JsonMap[]): JsonMap[] {
  const result: JsonMap[] = [];
  for (const step of steps) {
    const last = result.at(-1);
    const verb = ['set', 'default', 'merge', 'ensure', 'rewrite'].find((each) => each in step);
    const isBare = verb && !('at' in step) && !('if' in step);
    if (!isBare || !last || !equal({ ...last, [verb]: null }, { ...step, [verb]: null })) {
      result.push(step);
      continue;
    }
    const earlier = asMap(last[verb]);
    const later = asMap(step[verb]);
    if (Object.keys(later).some((path) => path in earlier)) result.push(step);
    else result[result.length - 1] = { ...last, [verb]: { ...earlier, ...later } };
  }
  return result;
}
