import { admit } from '../../../admission/admit.ts';
import { storeOf } from '../../../admission/lazy-context.ts';
import { InputError } from '../../../document/errors.ts';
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
import { describeRequest, type Subject } from '../../../rules/request.ts';
import { RuleSet } from '../../../rules/rule-set.ts';
import type { Rule } from '../../../rules/rule.ts';
import { MASK } from '../../../rules/run/secrets.ts';
import type { SchemaCatalog } from '../../../kubernetes/schema/catalog.ts';
import { validate } from '../../../kubernetes/schema/validate.ts';
import { overlayState } from '../../../kubernetes/validation/cluster-state.ts';
import { withoutExcerpt, type DryRunAnswer, type DryRunResult } from '../answers.ts';
import type { RemotePolicy } from '../../lane/remote-policy.ts';
import type { Input } from './input.ts';

const NAMESPACE_NAME = /^[a-z0-9-]{1,63}$/;
const TIME_FOR_NAMESPACE = 4000;

/** Puts each manifest through admission. A candidate replaces the loaded rule of its name. */
export function dryRun(
  { manifests, candidates, warnings, context: given, request, schemas }: Input,
  served: RemotePolicy,
  tenant?: string,
): DryRunAnswer {
  const visible = served.rules.rules.filter((rule) => isVisibleTo(tenant, rule));
  const byName = new Map(
    [...visible, ...candidates].map((rule) => [`${rule.tenant},${rule.name}`, rule]),
  );
  const rules = new RuleSet(byName.values());
  const isCandidate = new Set(candidates);
  const fetched = new Set<string>();
  const now = new Date();

  const results: DryRunResult[] = [];
  for (const manifest of manifests) {
    const read: Json[] = [];
    const context = layered(given, clusterOf(served, fetched, read));
    // A candidate is the caller's code, so it may read nothing but what the caller sent.
    const contextFor = (rule: Rule): Context => (isCandidate.has(rule) ? given : context);
    const options = { ...served.settings, schemas, context, contextFor, now, trace: true };
    const subject = subjectOf(manifest, request, schemas, tenant);
    const admission = admit(rules, subject, options);
    const leftOut = served.rules
      .candidatesFor(describeRequest(subject, schemas))
      .some((rule) => !isVisibleTo(tenant, rule));
    const object = namespaceOf(manifest)
      ? admission.object
      : inNamespace(admission.object, undefined);
    results.push({
      object,
      patch: admission.patch,
      allowed: admission.denials.length === 0,
      warnings: [...admission.warnings, ...maskingWarnings(read), ...(leftOut ? [LEFT_OUT] : [])],
      denials: admission.denials,
      errors: schemaErrors(object, schemas),
      trace: admission.outcome.trace!,
    });
  }
  return { results, ...(warnings.length > 0 && { warnings: warnings.map(withoutExcerpt) }) };
}

const LEFT_OUT = "the platform's rules that have look-ups are left out of a team's dry run";

/** A team could otherwise read the platform's look-ups, by making up requests. */
function isVisibleTo(tenant: string | undefined, rule: Rule): boolean {
  if (tenant === undefined || rule.tenant === tenant) return true;
  return rule.tenant === undefined && rule.lookups.size === 0;
}

/** The request that kubectl and the API server would make of a manifest. */
function subjectOf(
  manifest: Json,
  stated: JsonMap,
  schemas: SchemaCatalog,
  tenant?: string,
): Subject {
  const isNamespaced = schemas.servingOf(gvkOf(manifest))?.namespaced ?? true;
  const namespace = isNamespaced
    ? asString(stated['namespace']) || namespaceOf(manifest) || (tenant ?? 'default')
    : '';
  if (tenant !== undefined && namespace !== tenant) {
    throw new InputError(`a team's dry run takes only objects in its namespace, ${tenant}`);
  }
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

/** The server's context. It fetches each Namespace once, and notes what look-ups have read. */
function clusterOf(served: RemotePolicy, fetched: Set<string>, read: Json[]): Context {
  return {
    ...served.context,
    namespace(name) {
      if (!NAMESPACE_NAME.test(name)) return undefined;
      if (!fetched.has(name)) served.fetchNamespace(name, TIME_FOR_NAMESPACE);
      fetched.add(name);
      return served.context.namespace(name);
    },
    objects(lookup) {
      const store = served.context.objects(lookup);
      return storeOf({
        get(...id) {
          const object = store.get(...id);
          if (object) read.push(object);
          return object;
        },
        list() {
          const objects = store.list();
          // They are all of one kind, so the first tells whether they are Secrets.
          read.push(...objects.slice(0, 1));
          return objects;
        },
      });
    },
  };
}

/** Two contexts as one, in which the upper's Namespaces and objects win. */
const layered = (upper: Context, lower: Context): Context => ({
  ...lower,
  clusterState(namespace) {
    const given = upper.clusterState!(namespace);
    return lower.clusterState ? overlayState(given, lower.clusterState(namespace)) : given;
  },
  namespace: (name) => upper.namespace(name) ?? lower.namespace(name),
  objects(lookup) {
    const ours = upper.objects(lookup);
    const theirs = lower.objects(lookup);
    return storeOf({
      get: (...id) => ours.get(...id) ?? theirs.get(...id),
      list: () => new ObjectStore([...theirs.list(), ...ours.list()]).list(),
    });
  },
});

function maskingWarnings(read: readonly Json[]): string[] {
  if (!read.some(isSecret)) return [];
  const advice = 'put one in "context" to choose them';
  return [`a rule looked up a Secret, whose values are ${MASK} in a dry run; ${advice}`];
}

function schemaErrors(object: Json, schemas: SchemaCatalog): DryRunResult['errors'] {
  const schema = schemas.schemaOf(gvkOf(object));
  return (schema ? validate(object, schema) : []).map(({ location, reason }) => ({
    path: formatLocation(location),
    message: reason,
  }));
}
