import type { TLSSocket } from 'node:tls';
import type { Express, RequestHandler } from 'express';
import type { Logger } from 'pino';
import { admit, type AdmitOptions } from '../admission/admit.ts';
import { parseAroundManagedFields } from '../admission/managed-fields.ts';
import type { PolicySource } from '../admission/policy.ts';
import { respond, type Verdict } from '../admission/response.ts';
import { readReview } from '../admission/review.ts';
import { validateFinal } from '../admission/validate.ts';
import type { Json } from '../document/json.ts';
import { parseJson } from '../formats/json.ts';
import type { Outcome } from '../rules/outcome.ts';
import { describeRequest, isNamespace, type Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import { httpError, readBody, sendJson } from './http.ts';
import type { Metrics, RequestLabels } from './metrics.ts';
import { WorkQueue } from './work-queue.ts';

export interface WebhookOptions {
  readonly source: PolicySource;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** The namespace of the rules' ConfigMaps, when they come from a cluster. */
  readonly rulesNamespace?: string | undefined;
  readonly annotate?: boolean | undefined;
  /** Whether callers must have shown a certificate that the server's client CA signed. */
  readonly verifiesClients?: boolean | undefined;
}

type Judge = (rules: RuleSet, subject: Subject, options: AdmitOptions) => Verdict;

interface Answer {
  readonly json: string;
  readonly labels: RequestLabels;
}

const MAX_BODY_MIB = 10;
/** Several times what the largest objects hold, and few enough to fit the heap. */
const MAX_VALUES = 1_000_000;
/** The review and its request lie above the object. */
const ENVELOPE = 2;
const DEFAULT_TIMEOUT = 10_000;
/** The part of the API server's timeout that rules may use. The rest is for the queue and the network. */
const SHARE_OF_TIMEOUT = 0.8;
const TIME_BETWEEN_FAILURE_LOGS = 10_000;

/** `POST /mutate` and `POST /validate`. */
export function webhookRoutes(app: Express, options: WebhookOptions): void {
  const { source, metrics, log, rulesNamespace, annotate, verifiesClients } = options;
  const logFailures = failureLog(log);
  const queue = new WorkQueue();

  const route = (webhook: RequestLabels['webhook'], judge: Judge): RequestHandler => {
    const review = async (body: Buffer, deadline: number): Promise<Answer> => {
      const request = readReview(parseAroundManagedFields(body.toString(), parseReview));
      if (!source.current) throw httpError(503, 'the rules have not loaded yet');

      const { rules, schemas } = source.current;
      const subject = { object: request['object'] ?? null, request };
      const described = describeRequest(subject, schemas);
      const { kind, namespace, operation } = described;
      let { context } = source.current;
      if (namespace && !isNamespace(kind) && rules.needNamespace(described)) {
        const known = source.withNamespace(
          context,
          namespace,
          Math.max(deadline - performance.now(), 0) / 2,
        );
        // Waiting for nothing would still take the rest of this job out of its batch.
        context = known instanceof Promise ? await known : known;
      }

      const verdict = judge(rules, subject, {
        schemas,
        context,
        annotate,
        deadline,
        sizeBound: body.length,
      });
      return {
        json: JSON.stringify(respond(request.uid, verdict)),
        labels: { webhook, kind: kind.kind, operation, outcome: outcomeOf(verdict) },
      };
    };

    return async (http, response) => {
      const started = performance.now();
      if (verifiesClients && !(http.socket as TLSSocket).authorized)
        throw httpError(401, 'a client certificate is required');
      const body = await readBody(http, MAX_BODY_MIB);
      const deadline = started + timeoutOf(http.url) * SHARE_OF_TIMEOUT;
      const { json, labels } = await queue.run(() => review(body, deadline));
      sendJson(response, 200, json);
      metrics.countRequest(labels, (performance.now() - started) / 1000);
    };
  };

  app.post(
    '/mutate',
    route('mutate', (rules, subject, options) => {
      const admission = admit(rules, subject, options);
      metrics.countResults(admission.outcome);
      logFailures(admission.outcome, subject);
      return admission;
    }),
  );
  app.post(
    '/validate',
    route('validate', (rules, subject, options) =>
      validateFinal(rules, subject, { ...options, rulesNamespace }),
    ),
  );
}

function outcomeOf({ denials, patch }: Verdict): RequestLabels['outcome'] {
  if (denials.length > 0) return 'denied';
  return patch.length > 0 ? 'mutated' : 'unchanged';
}

const parseReview = (text: string): Json => parseJson(text, ENVELOPE, MAX_VALUES);

/** The API server states its deadline as `?timeout=10s`, and allows at most 30. */
function timeoutOf(url: string): number {
  const [, amount, unit] = /[?&]timeout=(\d+(?:\.\d+)?)(s|ms)\b/.exec(url) ?? [];
  return amount ? Math.min(Number(amount) * (unit === 's' ? 1000 : 1), 30_000) : DEFAULT_TIMEOUT;
}

/** Says where a rule failed, but not why: that goes to the user alone, since it may quote the object. */
function failureLog(log: Logger): (outcome: Outcome, subject: Subject) => void {
  const logged = new Set<string>();
  setInterval(() => logged.clear(), TIME_BETWEEN_FAILURE_LOGS).unref();
  return ({ failures }, { request }) => {
    for (const { rule, step, denies } of failures) {
      if (!logged.has(rule))
        log.warn({ rule, step, denies, uid: request?.['uid'] }, 'a rule failed');
      logged.add(rule);
    }
  };
}
