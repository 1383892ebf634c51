import { reaches, requestMismatch } from './match.ts';
import type { Request } from './request.ts';
import type { Rule } from './rule.ts';

const MAX_INDEX_SIZE = 20_000;

/** Teams' rules run first, whatever their order, so that the platform has the last word. */
function inRunningOrder(a: Rule, b: Rule): number {
  const byOwner = Number(a.tenant === undefined) - Number(b.tenant === undefined);
  return byOwner || a.order - b.order || (a.name < b.name ? -1 : 1);
}

/** Rules in the order that they run. It never changes: a reload makes a new one. */
export class RuleSet {
  readonly rules: readonly Rule[];
  /** Whether some step needs all the documents of a stream at once. */
  readonly hasStreamSteps: boolean;
  readonly #readNamespaces: boolean;
  readonly #index = new Map<string, readonly Rule[]>();
  #denying: RuleSet | undefined;

  constructor(rules: Iterable<Rule> = []) {
    this.rules = [...rules].sort(inRunningOrder);
    this.hasStreamSteps = this.rules.some(({ stages }) =>
      stages.some((stage) => 'stream' in stage),
    );
    this.#readNamespaces = this.rules.some((rule) => rule.needsNamespace);
  }

  /** The enforced rules that hold a `deny` step. */
  get denying(): RuleSet {
    this.#denying ??= new RuleSet(
      this.rules.filter(({ hasDenyStep, mode }) => hasDenyStep && mode === 'enforce'),
    );
    return this.#denying;
  }

  /** Whether a rule that this request is right for reads its Namespace. */
  needNamespace(request: Request): boolean {
    return this.#readNamespaces && this.candidatesFor(request).some((rule) => rule.needsNamespace);
  }

  /**
   * The rules that this kind, operation and namespace are right for, so that no other rule costs a
   * request anything.
   */
  candidatesFor(request: Request): readonly Rule[] {
    const { kind, operation, subresource, namespace } = request;
    const key = `${kind.group}/${kind.version}/${kind.kind}/${operation}/${subresource}/${namespace}`;
    let candidates = this.#index.get(key);
    if (!candidates) {
      candidates = this.rules.filter(
        (rule) =>
          reaches(rule, request) &&
          rule.mode !== 'disabled' &&
          !requestMismatch(rule.match, request),
      );
      if (this.#index.size >= MAX_INDEX_SIZE) this.#index.clear();
      // No real request has a key this long, and made-up ones must not fill memory.
      if (key.length < 512) this.#index.set(key, candidates);
    }
    return candidates;
  }
}
