// Admission: an AdmissionReview in, its response out, with no HTTP in between.
//
// This file is the whole path of a review. review.ts reads it, admit.ts runs the rules for the
// mutating webhook and validate.ts for the validating one, and response.ts words the verdict.
// policy.ts says what a review is judged by. Dry runs and previews enter at admit.ts.
import { isAscii } from 'node:buffer';
import type { Json } from '../document/json.ts';
import { metadataField } from '../document/resource.ts';
import { parseJson } from '../formats/json.ts';
import { controllerOf, selectingResource, type Owner } from '../kubernetes/controllers.ts';
import type { Context } from '../rules/context.ts';
import type { Failure, Outcome } from '../rules/outcome.ts';
import { describeRequest, isNamespace, type Request } from '../rules/request.ts';
import { admit } from './admit.ts';
import { changeOf, type Change } from './hot-loops.ts';
import { parseAroundManagedFields } from './managed-fields.ts';
import type { Policy } from './policy.ts';
import { printResponse, type Verdict } from './response.ts';
import { readReview, type AdmissionRequest } from './review.ts';
import { editsRules, validateFinal, type ValidateOptions } from './validate.ts';

/** Which of the two webhooks was called. */
export type Webhook = 'mutate' | 'validate';

/** What the flags of `graft serve` say about answers. */
export type Settings = Pick<
  ValidateOptions,
  'annotate' | 'serverChecks' | 'rulesNamespace' | 'tenancy' | 'reconcile'
>;

/** The response to a review, and what metrics and logs say of it. It is plain data. */
export interface Answer {
  readonly json: string;
  readonly uid: string;
  readonly labels: {
    readonly webhook: Webhook;
    readonly kind: string;
    readonly operation: string;
    readonly outcome: 'mutated' | 'unchanged' | 'denied';
  };
  /** Both are empty for the validating webhook, whose rules were counted when they mutated. */
  readonly results: Outcome['results'];
  readonly failures: readonly Failure[];
  readonly change: Change | undefined;
  /** The controller of an object that rules have labelled, if its selector is yet to be fetched. */
  readonly unknownOwner: Owner | undefined;
}

/** Several times what the largest objects hold, and few enough to fit the heap. */
const MAX_VALUES = 1_000_000;
/** The review and its request lie above the object. */
const ENVELOPE = 2;

const parse = (text: string): Json => parseJson(text, ENVELOPE, MAX_VALUES);

/** One call of a webhook. Answering it changes nothing, so it may be answered more than once. */
export class Review {
  readonly #subject: { readonly object: Json; readonly request: AdmissionRequest };
  readonly #request: Request;
  readonly #size: number;

  /** Throws an InputError if the body is no AdmissionReview. */
  constructor(
    private readonly webhook: Webhook,
    body: Buffer,
    private readonly policy: Pick<Policy, 'rules' | 'schemas'>,
    private readonly settings: Settings,
  ) {
    const text = body.toString(isAscii(body) ? 'latin1' : 'utf8');
    const request = readReview(parseAroundManagedFields(text, parse));
    this.#subject = { object: request['object'] ?? null, request };
    this.#request = describeRequest(this.#subject, policy.schemas);
    this.#size = body.length;
  }

  /** The Namespace that the context must know, if the rules read one. */
  get neededNamespace(): string | undefined {
    const { kind, namespace } = this.#request;
    if (!namespace || isNamespace(kind)) return undefined;
    return this.policy.rules.needNamespace(this.#request) ? namespace : undefined;
  }

  /** Whether answering means loading rules, to check an edit of them. */
  get loadsRules(): boolean {
    return this.webhook === 'validate' && editsRules(this.#subject, this.settings);
  }

  /** The object that rules work on; on DELETE, the one being deleted. */
  get object(): Json {
    return this.#subject.object ?? this.#request.oldObject;
  }

  /** `deadline` is on the clock of `performance.now()`. `schemasFor` serves `loadsRules`. */
  answer(
    context: Context,
    deadline: number,
    extras: Pick<ValidateOptions, 'watchCost' | 'schemasFor'>,
  ): Answer {
    const { rules, schemas } = this.policy;
    const { annotate, serverChecks } = this.settings;
    const { watchCost } = extras;
    const sizeBound = this.#size;
    if (this.webhook === 'validate') {
      const options = { schemas, context, deadline, sizeBound, ...this.settings, ...extras };
      return this.#answerWith(validateFinal(rules, this.#subject, options));
    }
    const options = { schemas, context, deadline, sizeBound, annotate, serverChecks, watchCost };
    const admission = admit(rules, this.#subject, options);
    return this.#answerWith(
      admission,
      admission.outcome,
      this.#unknownOwner(admission.object, context),
    );
  }

  #unknownOwner(result: Json, context: Context): Owner | undefined {
    const { object } = this.#subject;
    if (metadataField(result, 'labels') === metadataField(object, 'labels')) return undefined;
    const owner = controllerOf(object, this.#request.namespace);
    if (!owner || !selectingResource(owner) || !context.ownerSelector) return undefined;
    return context.ownerSelector(owner) === undefined ? owner : undefined;
  }

  #answerWith(verdict: Verdict, outcome?: Outcome, unknownOwner?: Owner): Answer {
    const { uid } = this.#subject.request;
    const { kind, operation } = this.#request;
    return {
      json: printResponse(uid, verdict),
      uid,
      labels: { webhook: this.webhook, kind: kind.kind, operation, outcome: outcomeOf(verdict) },
      results: outcome?.results ?? [],
      failures: outcome?.failures ?? [],
      change: outcome?.allowed ? changeOf(this.#request, this.#subject.object, outcome) : undefined,
      unknownOwner,
    };
  }
}

/** How long a review may wait for the API server: half of its time, leaving the rest to rules. */
export const timeToWait = (deadline: number): number =>
  Math.max(deadline - performance.now(), 0) / 2;

function outcomeOf({ denials, changes }: Verdict): Answer['labels']['outcome'] {
  if (denials.length > 0) return 'denied';
  return changes.length > 0 ? 'mutated' : 'unchanged';
}
