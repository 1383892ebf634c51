import { asString, type Json } from '../document/json.ts';
import { metadataField } from '../document/resource.ts';
import { controllerOf, type Owner } from '../kubernetes/controllers.ts';
import type { Outcome } from '../rules/outcome.ts';
import type { Request } from '../rules/request.ts';

/** A write that rules changed. It is plain data. */
export interface Change {
  readonly rules: readonly string[];
  /** Such as `Pod shop/web`. Absent while the object has no name. */
  readonly object: string | undefined;
  /** Its controller, if the write creates it. */
  readonly owner: Owner | undefined;
}

/** What rules did to a request, unless they changed nothing or nothing is to be stored. */
export function changeOf(request: Request, object: Json, { results }: Outcome): Change | undefined {
  const rules = results.filter(({ result }) => result === 'changed').map(({ rule }) => rule);
  if (rules.length === 0 || request.given['dryRun'] === true) return undefined;
  const { kind, namespace, operation } = request;
  const name = asString(metadataField(object, 'name'));
  return {
    rules,
    object: name ? describe(kind.kind, namespace, name) : undefined,
    owner: operation === 'CREATE' ? controllerOf(object, namespace) : undefined,
  };
}

/** The length is bounded, since a request can make a name up. */
function describe(kind: string, namespace: string, name: string): string {
  return `${kind} ${namespace && `${namespace}/`}${name}`.slice(0, 400);
}

const MINUTE = 60_000;
const OBJECT = { changes: 100, window: MINUTE };
const OWNER = { changes: 1000, window: 5 * MINUTE };
/** A built-in owner may make this many times the children that it plans to have. */
const TURNOVER = 3;
/** How long a loop is reported for after it was last seen. */
const REPORT_TIME = 10 * MINUTE;
const MAX_TARGETS = 2000;

interface Tally {
  readonly endsAt: number;
  count: number;
  /** The rules that had a part in every change. */
  rules: readonly string[];
}

export interface HotLoopsOptions {
  /** How many children an owner plans to have; none, if that cannot be told. */
  readonly plannedChildren: (owner: Owner) => Promise<number>;
  /** Called when a rule's loop is first reported, and with no message when the report ends. */
  readonly onChange: (rule: string, message: string | undefined) => void;
}

/**
 * Notices a rule that keeps changing one object, or one owner's children. That is how a fight with
 * a controller looks from here: it undoes the rule's change, or replaces the child, without end.
 */
export class HotLoops {
  readonly #tallies = new Map<string, Tally>();
  readonly #reports = new Map<string, NodeJS.Timeout>();

  constructor(private readonly options: HotLoopsOptions) {}

  /** Whether a rule has lately been in a loop. */
  has(rule: string): boolean {
    return this.#reports.has(rule);
  }

  count({ rules, object, owner }: Change): void {
    if (object !== undefined) {
      const tally = this.#add(object, rules, OBJECT.window);
      if (tally.count === OBJECT.changes) {
        this.#report(tally, `${object} ${OBJECT.changes} times within a minute`);
      }
    }
    if (owner !== undefined) {
      const described = describe(owner.kind, owner.namespace, owner.name);
      const tally = this.#add(`children of ${described}`, rules, OWNER.window);
      if (tally.count % OWNER.changes === 0) void this.#judgeOwner(owner, described, tally);
    }
  }

  async #judgeOwner(owner: Owner, described: string, tally: Tally): Promise<void> {
    const { count } = tally;
    if (count <= TURNOVER * (await this.options.plannedChildren(owner))) return;
    this.#report(tally, `${count} new children of ${described} within five minutes`);
  }

  #add(target: string, rules: readonly string[], window: number): Tally {
    const now = Date.now();
    const tally = this.#tallies.get(target);
    if (tally && now < tally.endsAt) {
      const lasting = tally.rules.filter((rule) => rules.includes(rule));
      // Writes that other rules change may come in between, and are counted apart.
      if (lasting.length === 0) return this.#add(`${target} ${rules[0]}`, rules, window);
      tally.count++;
      tally.rules = lasting;
      return tally;
    }
    if (this.#tallies.size >= MAX_TARGETS) this.#makeRoom(now);
    const fresh = { endsAt: now + window, count: 1, rules };
    this.#tallies.set(target, fresh);
    return fresh;
  }

  /** Keeps the busier half. */
  #makeRoom(now: number): void {
    const weight = ({ endsAt, count }: Tally): number => (now < endsAt ? count : 0);
    const quietFirst = [...this.#tallies].sort(([, a], [, b]) => weight(a) - weight(b));
    for (const [target] of quietFirst.slice(0, MAX_TARGETS / 2)) this.#tallies.delete(target);
  }

  #report({ rules }: Tally, what: string): void {
    for (const rule of rules) {
      if (this.#reports.get(rule)?.refresh()) continue;
      const end = (): void => {
        this.#reports.delete(rule);
        this.options.onChange(rule, undefined);
      };
      this.#reports.set(rule, setTimeout(end, REPORT_TIME).unref());
      const advice = 'a controller may be undoing its change';
      this.options.onChange(rule, `the rule "${rule}" changed ${what}; ${advice}`);
    }
  }
}
