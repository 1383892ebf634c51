// A policy on both sides of the lane. Rules and schemas are copied to the process. The context is
// not: each call of it there is a question, which `ContextServer` answers from the server's caches.
// A new function of `Context` needs nothing here, so long as it takes and gives plain data.
import type { Settings } from '../../admission/answer.ts';
import { storeOf } from '../../admission/lazy-context.ts';
import { maskSecret } from '../../admission/mask.ts';
import type { Policy, PolicySource } from '../../admission/policy.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import { asMap, isList, mapElements, type Json } from '../../document/json.ts';
import { nameOf } from '../../document/resource.ts';
import { KINDS } from '../../filters/registry.ts';
import { printJson } from '../../formats/json.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { Context, ObjectStore } from '../../rules/context.ts';
import { matchesKind, type KindPattern } from '../../rules/kinds.ts';
import { compileRule } from '../../rules/load/compile.ts';
import { RuleSet } from '../../rules/rule-set.ts';
import type { Lookup, Rule } from '../../rules/rule.ts';
import { confine } from '../../rules/tenancy.ts';
import type { LookupId, PolicyData, Question, Result } from './protocol.ts';

/** Few enough that sending a page of large objects does not hold up the main thread. */
const PAGE_SIZE = 32;
const TIME_FOR_SCHEMAS = 2_000;

/** A page of a look-up's objects, or word that they are still those that the process was sent. */
type Page = { readonly objects: readonly Json[]; readonly isLast: boolean } | 'unchanged';

/** The process's copy of what the server serves. */
export interface RemotePolicy extends Pick<Policy, 'rules' | 'schemas' | 'context'> {
  readonly settings: Settings;
  /** `schemas`, with those that the cluster's CRDs have for these kinds. */
  readonly schemasFor: (kinds: readonly KindPattern[], timeout?: number) => SchemaCatalog;
  /** Waits until the context knows this Namespace, if it exists. */
  readonly fetchNamespace: (name: string, timeout: number) => void;
}

/** The server's side, for one policy and one process. */
export class ContextServer {
  /** By look-up, the objects that the process has been sent, or is being sent. */
  readonly #sent = new Map<Lookup, readonly Json[]>();
  #context: Context;

  /** With `masksSecrets`, no Secret's values leave the server. */
  constructor(
    readonly policy: Policy,
    private readonly source: PolicySource,
    private readonly masksSecrets: boolean,
  ) {
    this.#context = policy.context;
  }

  describe(settings: Settings): PolicyData {
    const { rules, schemas, context } = this.policy;
    return {
      rules: rules.rules.map(({ source, definition, tenant }) => ({ source, definition, tenant })),
      schemas: schemas.given,
      settings,
      contextMembers: Object.keys(context),
    };
  }

  /** Forgets what was fetched for the job before. */
  beginJob(context = this.policy.context): void {
    this.#context = context;
  }

  /** Answers at once, unless it must ask the API server. */
  answer(question: Question): Result | Promise<Result> {
    try {
      const value = this.#find(question);
      if (!(value instanceof Promise)) return { value };
      return value.then((found: unknown) => ({ value: found }), failure);
    } catch (error) {
      return failure(error);
    }
  }

  #find(question: Question): unknown {
    switch (question.about) {
      case 'context': {
        const members = this.#context as unknown as Record<string, (...args: unknown[]) => Json>;
        return this.#shown(members[question.member]!(...question.args));
      }
      case 'lookup':
        return void this.#context.objects(this.#lookup(question.lookup));
      case 'object': {
        const store = this.#context.objects(this.#lookup(question.lookup));
        return this.#shown(store.get(...question.id));
      }
      case 'list':
        return this.#page(this.#lookup(question.lookup), question.from);
      case 'schemas':
        return this.source.customSchemas?.(question.kinds, question.timeout) ?? [];
      case 'namespace': {
        const known = this.source.withNamespace(this.#context, question.name, question.timeout);
        const use = (context: Context): void => {
          this.#context = context;
        };
        return known instanceof Promise ? known.then(use) : use(known);
      }
    }
  }

  /** All pages are of the list as it was when the first was asked for. */
  #page(lookup: Lookup, from: number): Page {
    if (from === 0) {
      const current = this.#context.objects(lookup).list();
      if (current === this.#sent.get(lookup)) return 'unchanged';
      this.#sent.set(lookup, current);
    }
    const all = this.#sent.get(lookup)!;
    const end = from + PAGE_SIZE;
    return { objects: this.#shown(all.slice(from, end)) as Json[], isLast: end >= all.length };
  }

  #lookup([rule, name]: LookupId): Lookup {
    return this.policy.rules.rules[rule]!.lookups.get(name)!;
  }

  #shown(value: Json | undefined): Json | undefined {
    if (!this.masksSecrets || value === undefined) return value;
    return isList(value) ? mapElements(value, (each) => maskSecret(each)) : maskSecret(value);
  }
}

/** An error, as it crosses between the processes. */
export function failure(error: unknown): Result {
  const code = error instanceof InputError ? error.code : 'INVALID_INPUT';
  return { error: messageOf(error), code };
}

/** The value of a result. Throws its error, if that is what it holds. */
export function valueOf<T>(result: Result): T {
  if ('error' in result) throw new InputError(result.error, { code: result.code });
  return result.value as T;
}

/** The process's side. `send` blocks until the server has answered, as the engine cannot wait. */
export function remotePolicy(
  data: PolicyData,
  send: (question: Question) => Result,
  previous?: RemotePolicy,
): RemotePolicy {
  const ask = <T>(question: Question): T => valueOf<T>(send(question));
  const rules = compileChanged(data, previous?.rules.rules ?? []);
  const stores = new Map<Lookup, () => ObjectStore>();
  rules.forEach(({ lookups }, position) => {
    for (const [name, lookup] of lookups) stores.set(lookup, remoteStore([position, name], ask));
  });

  const members: Record<string, unknown> = {};
  for (const member of data.contextMembers) {
    members[member] = (...args: unknown[]): unknown => ask({ about: 'context', member, args });
  }
  members['objects'] = (lookup: Lookup): ObjectStore => stores.get(lookup)!();
  const schemas = new SchemaCatalog(data.schemas);
  const isKnown = (pattern: KindPattern): boolean =>
    [...data.schemas.map(({ gvk }) => gvk), ...builtinKinds()].some((gvk) =>
      matchesKind(pattern, gvk),
    );
  return {
    rules: new RuleSet(rules),
    schemas,
    schemasFor(wanted, timeout = TIME_FOR_SCHEMAS) {
      const kinds = wanted.filter((pattern) => !isKnown(pattern));
      const more = kinds.length > 0 ? ask<KindSchema[]>({ about: 'schemas', kinds, timeout }) : [];
      return more.length > 0 ? new SchemaCatalog([...data.schemas, ...more]) : schemas;
    },
    context: members as unknown as Context,
    settings: data.settings,
    fetchNamespace: (name, timeout) => ask({ about: 'namespace', name, timeout }),
  };
}

function compileChanged({ rules, settings }: PolicyData, previous: readonly Rule[]): Rule[] {
  const keyOf = ({ tenant = '', source, definition }: PolicyData['rules'][number]): string =>
    `${tenant} ${source} ${nameOf(definition)}`;
  const known = new Map(previous.map((rule) => [keyOf(rule), rule]));
  return rules.map((written) => {
    const { source, definition, tenant: namespace } = written;
    const same = known.get(keyOf(written));
    if (same && printJson(same.definition) === printJson(definition)) return same;
    const rule = compileRule(asMap(definition), source, {
      kinds: KINDS,
      admission: true,
      mistakes: [],
    })!;
    return namespace === undefined ? rule : confine(rule, { ...settings.tenancy!, namespace })!;
  });
}

/** Gives the function that opens a look-up. Its list is kept for as long as it is current. */
function remoteStore(lookup: LookupId, ask: <T>(question: Question) => T): () => ObjectStore {
  let objects: Json[] = [];
  const store = storeOf({
    get: (...id) => ask({ about: 'object', lookup, id }),
    list() {
      for (let from = 0; ; from += PAGE_SIZE) {
        const page = ask<Page>({ about: 'list', lookup, from });
        if (page === 'unchanged') return objects;
        if (from === 0) objects = [];
        objects.push(...page.objects);
        if (page.isLast) return objects;
      }
    },
  });
  return () => {
    ask({ about: 'lookup', lookup });
    return store;
  };
}
