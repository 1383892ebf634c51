import { setTimeout as sleep } from 'node:timers/promises';
import type { Policy } from '../../admission/policy.ts';
import { TryLimit } from '../../admission/try-limit.ts';
import { asMap, field, type Json, type JsonMap } from '../../document/json.ts';
import { labelsOf, namespaceOf } from '../../document/resource.ts';
import { fromLabelSelector, selects } from '../../document/selector.ts';
import type { Context } from '../../rules/context.ts';
import { assess, ofAuditedRules, withAuditsEnforced } from '../../rules/existing/index.ts';
import type { Assessment, Standing } from '../../rules/existing/index.ts';
import { isNamespace } from '../../rules/request.ts';
import type { ServedKind } from '../custom-kinds.ts';
import type { Reads } from './reads.ts';

/** An object to judge, as plain data. */
export interface Case {
  readonly object: Json;
  readonly request: JsonMap;
  readonly tried: Json | undefined;
  /** Whether the rules in audit mode count as enforced. */
  readonly asAudited: boolean;
}

/** What a judgment needs from the replica. */
export interface JudgeOptions {
  readonly policy: () => Policy;
  /** The mutating webhook, if graft registers it and so knows it. */
  readonly webhook: () => Json | undefined;
  readonly serverChecks: boolean | undefined;
  /** Judges an object away from the main thread. */
  readonly assessCostly: (question: Case, policy: Policy, context: Context) => Promise<Assessment>;
}

/** A stored object, with the place to note what is read for it. */
export interface Stored {
  readonly kind: ServedKind;
  readonly object: JsonMap;
  readonly reads: Reads;
}

/** In milliseconds. After this much work, reviews have the thread for three times as long. */
const STRETCH = 2;
const REST = 3;
/** What one object may take of the main thread, in milliseconds. */
const TRY = 40;
const LEFT_OUT = "the webhook's selectors leave it out";

/** Judges stored objects as admission would, in the time that admission leaves over. */
export class Judge {
  /** Who the API server says that graft is. Rules may go by that. */
  userInfo: Json = {};
  #worked = 0;
  #rest: Promise<void> | undefined;

  constructor(private readonly options: JudgeOptions) {}

  /** What is to be done about an object. `tried` is as for `assess`. */
  enforced(stored: Stored, tried?: Json): Promise<Assessment> {
    return this.#judge(stored, false, tried);
  }

  /** Where it would stand with the rules in audit mode. */
  async audited(stored: Stored): Promise<Standing[]> {
    const { rules } = this.options.policy();
    if (!withAuditsEnforced(rules)) return [];
    return ofAuditedRules((await this.#judge(stored, true)).standings, rules);
  }

  async #judge(stored: Stored, asAudited: boolean, tried?: Json): Promise<Assessment> {
    const { kind, object, reads } = stored;
    const { group, version, resource } = kind;
    const policy = this.options.policy();
    const context = reads.through(policy.context);
    const request = { resource: { group, version, resource }, userInfo: this.userInfo };
    const question = { object, request, tried, asAudited };
    const attempt = (): Assessment | undefined => this.#tryHere(question, policy, context);
    // The first try may have been unlucky, or the first to need a schema.
    const assessment =
      (await this.#inSpareTime(attempt)) ??
      (await this.#inSpareTime(attempt)) ??
      (await this.options.assessCostly(question, policy, context));
    if (assessment.standings.length === 0 || this.#isSent(stored, context)) return assessment;
    const standings = assessment.standings.map(({ rule }): Standing => ({
      rule,
      state: 'leftAlone',
      reason: LEFT_OUT,
    }));
    return { ...assessment, standings, isDue: false, isInDoubt: false };
  }

  /** Gives nothing if that would hold up the reviews for long. */
  #tryHere(question: Case, { rules, schemas }: Policy, context: Context): Assessment | undefined {
    const { object, request, tried, asAudited } = question;
    const { serverChecks } = this.options;
    const started = performance.now();
    const isOver = (now: number): boolean => now - started >= TRY;
    const limit = new TryLimit(isOver);
    const { watchCost } = limit;
    // A rule gets half of the time that is left, so this cuts none short before the try is over.
    const deadline = started + 2 * TRY;
    const options = { request, tried, schemas, context, serverChecks, deadline, watchCost };
    const assessment = assess((asAudited && withAuditsEnforced(rules)) || rules, object, options);
    return limit.hasEnded || isOver(performance.now()) ? undefined : assessment;
  }

  #isSent({ kind, object, reads }: Stored, context: Context): boolean {
    const webhook = reads.note('webhook', '', this.options.webhook);
    const passes = (selector: string, labelled: Json | undefined): boolean =>
      labelled === undefined ||
      selects(fromLabelSelector(asMap(field(webhook, selector))), labelsOf(labelled));
    if (webhook === undefined) return true;
    const namespace = isNamespace(kind) ? object : context.namespace(namespaceOf(object));
    return passes('objectSelector', object) && passes('namespaceSelector', namespace);
  }

  async #inSpareTime<T>(work: () => T): Promise<T> {
    while (this.#rest) await this.#rest;
    const started = performance.now();
    const result = work();
    this.#worked += performance.now() - started;
    if (this.#worked >= STRETCH) {
      this.#rest = sleep(this.#worked * REST).then(() => (this.#rest = undefined));
      this.#worked = 0;
    }
    return result;
  }
}
