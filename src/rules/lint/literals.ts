// Data that means something to another tool, but that graft writes as it is.
import { asString, isList, isMap, type Json, type JsonMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import type { Mistake } from '../../filters/options.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';

const VARIABLE = String.raw`(object|oldObject|request|namespaceObject|variables|lookups)\.`;
/** As other tools write an expression. Helm's and Prometheus' templates start with a dot or `$`. */
const TEMPLATE = new RegExp(String.raw`(\{\{|\$\{)\s*${VARIABLE}`);
/** A text that is one field's path and nothing else, in a template's brackets or not. */
const ONE_FIELD = new RegExp(String.raw`^(?:\{\{|\$\{)?\s*(${VARIABLE}[\w.]+)\s*\}*$`);
const BARE = /^(object\.(metadata|spec)|namespaceObject\.metadata|request\.(namespace$|userInfo))/;
const KYVERNO_ANCHOR = /^([+=<^X]?)\([\w./-]+\)$/;

/** Expressions that are not marked as such, Kyverno's anchors, and wildcards for names. */
export function lintLiteral(
  value: Json,
  location: Location,
  schema: Schema | undefined,
): Mistake[] {
  if (typeof value === 'string') {
    if (!TEMPLATE.test(value) && !BARE.test(value)) return [];
    const meant = ONE_FIELD.exec(value)?.[1]?.replace(/^request\.(?=(object|oldObject)\b)/, '');
    const cure = `to compute a value, write {$cel: ${meant ?? 'EXPRESSION'}}`;
    return [{ location, message: `this text is written as it is; ${cure}` }];
  }
  if (isList(value)) {
    return value.flatMap((each, index) => lintLiteral(each, [...location, index], schema?.items));
  }
  if (!isMap(value) || '$cel' in value || '$literal' in value) return [];
  const message = problemWithKeys(value, schema);
  if (message) return [{ location, message }];
  return Object.entries(value).flatMap(([name, each]) =>
    lintLiteral(each, [...location, name], schema?.field(name)),
  );
}

function problemWithKeys(map: JsonMap, schema: Schema | undefined): string | undefined {
  const keys = Object.keys(map);
  const [first = ''] = keys;
  const isMarker = keys.length === 1 && /^(cel|\$expr|\$expression)$/i.test(first);
  if (isMarker && typeof map[first] === 'string' && !schema?.fieldNames.includes(first)) {
    return `this writes a map with the key "${first}"; to compute a value, write $cel`;
  }
  // Where the schema is unknown, the rule may be writing a part of a Kyverno policy.
  if (!schema) return undefined;
  const anchor = keys.find((key) => KYVERNO_ANCHOR.test(key));
  if (anchor) {
    const cure = anchor.startsWith('+')
      ? 'use "default" with the full path'
      : 'pick elements with [*] in a path, or with "at" and "if"';
    return `graft has no anchors such as "${anchor}"; ${cure}, or let "graft import" translate`;
  }
  if (schema.name?.endsWith('Container') && /[*?]/.test(asString(map['name']) ?? '')) {
    return 'a name here is no pattern, so this adds a container; for each, write $containers.FIELD';
  }
  return undefined;
}
