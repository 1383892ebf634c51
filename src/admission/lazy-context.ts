import { InputError } from '../document/errors.ts';
import { mapElements, type Json } from '../document/json.ts';
import { ObjectStore, type Context } from '../rules/context.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import type { Lookup, Rule } from '../rules/rule.ts';

/** What a rule wants to know: a Namespace, one object of a look-up, or with no `id` all of them. */
export type Question = { readonly about: 'namespace'; readonly name: string } | LookupQuestion;

interface LookupQuestion {
  readonly about: 'lookup';
  readonly rule: string;
  readonly lookup: string;
  readonly id?: readonly [namespace: string, name: string];
}

/** The answer to a question. */
export type Found = { readonly objects: readonly Json[] } | { readonly error: string };

/** The look-up that a question is about. */
export const lookupOf = ({ rule, lookup }: LookupQuestion, { rules }: RuleSet): Lookup =>
  rules.find(({ name }) => name === rule)!.lookups.get(lookup)!;

const NAMESPACE_NAME = /^[a-z0-9-]{1,63}$/;

/** A store whose contents are elsewhere. */
export function storeOf(reads: Pick<ObjectStore, 'get' | 'list'>): ObjectStore {
  return Object.assign(new ObjectStore(), reads);
}

/**
 * Namespaces and look-ups that take a wait to get, fetched only as rules turn out to read them. The
 * engine cannot wait, so a run that lacked something is thrown away and made again.
 */
export class LazyContext {
  readonly #known = new Map<string, Found>();
  readonly #missing = new Map<string, Question>();
  readonly #read = new Set<readonly Json[]>();

  constructor(private readonly find: (question: Question) => Promise<Found>) {}

  /**
   * The result of the first run of `work` that lacked nothing, and the objects that this run read.
   */
  async complete<T>(work: () => T): Promise<{ result: T; read: Json[] }> {
    for (;;) {
      this.#missing.clear();
      this.#read.clear();
      const result = work();
      if (this.#missing.size === 0) return { result, read: [...this.#read].flat(1) };
      for (const [key, question] of this.#missing) this.#known.set(key, await this.find(question));
    }
  }

  /** `see` may stand between the rule and what it looks up. */
  forRule(rule: Rule, see = (object: Json): Json => object): Context {
    return {
      namespace: (name) =>
        NAMESPACE_NAME.test(name) ? this.#ask({ about: 'namespace', name })[0] : undefined,
      objects: (lookup) => {
        const [name] = [...rule.lookups].find(([, each]) => each === lookup)!;
        const question = { about: 'lookup', rule: rule.name, lookup: name } as const;
        return storeOf({
          get: (...id) => this.#ask({ ...question, id }).map((each) => see(each))[0],
          list: () => mapElements(this.#ask(question), (each) => see(each)),
        });
      },
    };
  }

  #ask(question: Question): readonly Json[] {
    const key = JSON.stringify(question);
    const found = this.#known.get(key);
    if (!found) {
      this.#missing.set(key, question);
      return [];
    }
    if ('error' in found) throw new InputError(found.error);
    this.#read.add(found.objects);
    return found.objects;
  }
}
