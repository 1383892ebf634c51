import { loadNewRules, type SchemasFor } from '../../../admission/new-rules.ts';
import { hasCode, InputError, textError, type Problem } from '../../../document/errors.ts';
import { asString, field, isMap, type Json, type JsonMap } from '../../../document/json.ts';
import { suggest } from '../../../document/nearest.ts';
import { gvkOf, kindOf } from '../../../document/resource.ts';
import { readOptions, type Mistake } from '../../../filters/options.ts';
import { decode } from '../../../formats/encoding.ts';
import { printJson } from '../../../formats/json.ts';
import { objectsIn, problemAt, type Placed } from '../../../formats/objects.ts';
import { parseManifests, warningsOf } from '../../../formats/read.ts';
import type { Rule } from '../../../rules/rule.ts';
import { requestSyntax } from '../../../rules/load/test-syntax.ts';
import { surroundingsOf, type Surroundings } from '../../../rules/surroundings.ts';
import { kindTyposIn } from '../../../kubernetes/kind-typos.ts';
import { confine, type Tenant } from '../../../rules/tenancy.ts';

/** What a dry run is asked to do. */
export interface Input extends Surroundings {
  readonly manifests: readonly Json[];
  readonly candidates: readonly Rule[];
  readonly warnings: readonly Problem[];
  readonly request: JsonMap;
}

const PARTS = ['manifests', 'rules', 'context', 'request'];

/** Reads a body: manifests alone, or a map of the four parts. Throws all its mistakes at once. */
export function readInput(body: Uint8Array, schemasFor: SchemasFor, tenant?: Tenant): Input {
  const repeatedKeys: Problem[][] = [];
  const read = (text: string, part: string): Placed[] => {
    const parsed = parseManifests(text, part);
    repeatedKeys.push(warningsOf(parsed));
    return objectsIn(parsed);
  };
  const whole = read(decode(body, 'manifests').text, 'manifests');
  const parts = partsOf(whole);
  const problems: Problem[] = [];
  const textOf = (part: string): string => {
    const value = field(parts, part) ?? '';
    return asString(value) ?? printJson(value, 2);
  };
  const objectsOf = (part: string): Placed[] => {
    try {
      return read(textOf(part), part);
    } catch (error) {
      if (!hasCode(error, 'INVALID_TEXT')) throw error;
      problems.push(...error.problems);
      return [];
    }
  };

  const manifests = readResources(parts ? objectsOf('manifests') : whole, problems);
  if (manifests.length + problems.length === 0) {
    problems.push({ file: 'manifests', line: 1, column: 1, message: 'there is no manifest here' });
  }
  const context = readResources(objectsOf('context'), problems);
  const request = readRequest(objectsOf('request'), problems);
  // New rules may match any of the manifests, also by a wildcard.
  const ofManifests = textOf('rules') === '' ? [] : manifests.map(gvkOf);
  const atHand = { inputs: manifests, context };
  const { rules, rejected, warnings, schemas } = loadNewRules(
    [{ file: 'rules', text: textOf('rules') }],
    (kinds) => surroundingsOf({ ...atHand, known: schemasFor([...kinds, ...ofManifests]) }).schemas,
    { tenant },
  );
  problems.push(...rejected.flatMap(({ errors }) => errors));
  if (problems.length > 0) throw textError(problems);
  return {
    manifests,
    candidates: tenant ? rules.rules.flatMap((rule) => confine(rule, tenant) ?? []) : rules.rules,
    warnings: [...warnings, ...repeatedKeys.flat()],
    request,
    ...surroundingsOf(atHand),
    schemas,
  };
}

/** The map of parts, if that is what the body is. Unlike a manifest, it has no kind. */
function partsOf([first, ...others]: readonly Placed[]): JsonMap | undefined {
  const parts = first?.value;
  if (others.length > 0 || !isMap(parts) || kindOf(parts)) return undefined;
  if (!PARTS.some((part) => part in parts)) return undefined;
  const unknown = Object.keys(parts).find((key) => !PARTS.includes(key));
  if (unknown === undefined) return parts;
  throw new InputError(`unknown field "${unknown}"${suggest(unknown, PARTS)}`);
}

function readResources(objects: readonly Placed[], problems: Problem[]): Json[] {
  for (const object of objects) {
    const missing = ['apiVersion', 'kind'].filter((key) => !asString(field(object.value, key)));
    const typos = kindTyposIn(object);
    problems.push(...typos);
    if (missing.length > 0 && typos.length === 0) {
      const message = `expected a Kubernetes object, but this has no ${missing.join(' or ')}`;
      problems.push(problemAt(object, message));
    }
  }
  return objects.map(({ value }) => value);
}

function readRequest([request, second]: readonly Placed[], problems: Problem[]): JsonMap {
  if (!request) return {};
  if (second) problems.push(problemAt(second, 'there can be only one request'));
  const mistakes: Mistake[] = [];
  const read = readOptions(requestSyntax, request.value, mistakes);
  for (const { message, location, inKey } of mistakes) {
    problems.push(problemAt(request, message, location, inKey ? 'key' : 'value'));
  }
  return read ?? {};
}
