import { admit } from '../../../admission/admit.ts';
import {
  asString,
  field,
  isMap,
  withField,
  type Json,
  type JsonMap,
} from '../../../document/json.ts';
import { formatLocation } from '../../../document/location.ts';
import { gvkOf, isSecret, namespaceOf } from '../../../document/resource.ts';
import { ObjectStore, type Context } from '../../../rules/context.ts';
import type { Subject } from '../../../rules/request.ts';
import { RuleSet } from '../../../rules/rule-set.ts';
import type { Rule } from '../../../rules/rule.ts';
import { MASK } from '../../../rules/run/secrets.ts';
import type { SchemaCatalog } from '../../../kubernetes/schema/catalog.ts';
import { validate } from '../../../kubernetes/schema/validate.ts';
import { withoutExcerpt, type DryRunAnswer, type DryRunResult } from '../answers.ts';
import {
  LazyContext,
  storeOf,
  type Found,
  type Question,
} from '../../../admission/lazy-context.ts';
import type { Input, Served } from './input.ts';

/** Puts each manifest through admission, with the candidates in place of the loaded rules of the same name. */
export async function dryRun(
  { manifests, candidates, warnings, context: given, request, schemas }: Input,
  { rules: loaded, annotate }: Served,
  find: (question: Question) => Promise<Found>,
): Promise<DryRunAnswer> {
  const rules = new RuleSet(
    new Map([...loaded, ...candidates].map((rule) => [rule.name, rule])).values(),
  );
  const cluster = new LazyContext(find);
  const isCandidate = new Set(candidates);
  // A candidate is the caller's code, so it may read nothing but what the caller sent.
  const contextFor = (rule: Rule): Context =>
    isCandidate.has(rule) ? given : layered(given, cluster.forRule(rule));
  const options = { schemas, annotate, context: given, contextFor, now: new Date(), trace: true };

  const results: DryRunResult[] = [];
  for (const manifest of manifests) {
    const subject = subjectOf(manifest, request, schemas);
    const { result: admission, read } = await cluster.complete(() =>
      admit(rules, subject, options),
    );
    const object = namespaceOf(manifest)
      ? admission.object
      : inNamespace(admission.object, undefined);
    results.push({
      object,
      patch: admission.patch,
      allowed: admission.denials.length === 0,
      warnings: [...admission.warnings, ...maskingWarnings(read)],
      denials: admission.denials,
      errors: schemaErrors(object, schemas),
      trace: admission.outcome.trace!,
    });
  }
  return { results, ...(warnings.length > 0 && { warnings: warnings.map(withoutExcerpt) }) };
}

/** The request that kubectl and the API server would make of a manifest. */
function subjectOf(manifest: Json, stated: JsonMap, schemas: SchemaCatalog): Subject {
  const isNamespaced = schemas.servingOf(gvkOf(manifest))?.namespaced ?? true;
  const namespace = isNamespaced
    ? asString(stated['namespace']) || namespaceOf(manifest) || 'default'
    : '';
  const placed = (object: Json): Json =>
    namespace && !namespaceOf(object) ? inNamespace(object, namespace) : object;
  const oldObject =
    stated['oldObject'] ?? (stated['operation'] === 'UPDATE' ? manifest : undefined);
  return {
    object: placed(manifest),
    request: { ...stated, namespace, ...(oldObject && { oldObject: placed(oldObject) }) },
  };
}

function inNamespace(object: Json, namespace: string | undefined): Json {
  const metadata = field(object, 'metadata');
  if (!isMap(object) || !isMap(metadata)) return object;
  return withField(object, 'metadata', withField(metadata, 'namespace', namespace));
}

/** Two contexts as one, in which the upper wins. */
const layered = (upper: Context, lower: Context): Context => ({
  namespace: (name) => upper.namespace(name) ?? lower.namespace(name),
  objects(lookup) {
    const [ours, theirs] = [upper.objects(lookup), lower.objects(lookup)];
    return storeOf({
      get: (...id) => ours.get(...id) ?? theirs.get(...id),
      list: () => new ObjectStore([...theirs.list(), ...ours.list()]).list(),
    });
  },
});

function maskingWarnings(read: readonly Json[]): string[] {
  if (!read.some(isSecret)) return [];
  return [
    `a rule looked up a Secret, whose values are ${MASK} in a dry run; put one in "context" to choose them`,
  ];
}

function schemaErrors(object: Json, schemas: SchemaCatalog): DryRunResult['errors'] {
  const schema = schemas.schemaOf(gvkOf(object));
  return (schema ? validate(object, schema) : []).map(({ location, reason }) => ({
    path: formatLocation(location),
    message: reason,
  }));
}
