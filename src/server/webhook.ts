import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { timeToWait, type Answer, type Settings, type Webhook } from '../admission/answer.ts';
import type { PolicySource } from '../admission/policy.ts';
import { httpError, readBody, refuse, sendJson } from './http.ts';
import type { Lane } from './lane/index.ts';
import { MainThread } from './main-thread.ts';
import type { Metrics } from './metrics.ts';

/** What the two webhooks work with. */
export interface WebhookOptions {
  readonly source: PolicySource;
  readonly settings: Settings;
  readonly lane: Lane;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Whether callers must have shown a certificate that the server's client CA signed. */
  readonly verifiesClients: boolean;
  /** Called for each review that is answered. */
  readonly onReview: (answer: Answer) => void;
}

const MAX_BODY_MIB = 10;
const DEFAULT_TIMEOUT = 10_000;
/** The part of the API server's timeout that rules may use. The rest is for the network. */
const SHARE_OF_TIMEOUT = 0.8;
const TIME_BETWEEN_FAILURE_LOGS = 10_000;
const ROUTE = /^(?:https?:\/\/[^/]*)?\/(mutate|validate)\/?(?:\?|$)/i;

/**
 * Answers `POST /mutate` and `POST /validate`, and passes other requests on. These two do without
 * Express, whose routing would add to the CPU of every review.
 */
export function withWebhooks(others: RequestListener, options: WebhookOptions): RequestListener {
  const { source, settings, lane, metrics, log, verifiesClients, onReview } = options;
  const logFailures = failureLog(log);
  const mainThread = new MainThread(source, settings);

  async function serve(
    webhook: Webhook,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    try {
      const started = performance.now();
      if (verifiesClients && !(request.socket as TLSSocket).authorized) {
        throw httpError(401, 'a client certificate is required');
      }
      const body = await readBody(request, MAX_BODY_MIB);
      const deadline = started + timeoutOf(request.url!) * SHARE_OF_TIMEOUT;
      const policy = source.current;
      if (!policy) throw httpError(503, 'the rules have not loaded yet');

      const review = async (): Promise<Answer> => {
        const cheap = await mainThread.answer(webhook, body, policy, deadline);
        if (typeof cheap !== 'string') return cheap;
        // An edit of the rules goes first, since it may be what ends a run of costly reviews.
        const isUrgent = cheap === 'loads-rules';
        return lane.review({ webhook, body, deadline, isUrgent }, policy, response);
      };
      let answer = await review();
      if (answer.unknownOwner) {
        await source.owners?.learn(answer.unknownOwner, timeToWait(deadline));
        answer = await review();
      }
      sendJson(response, 200, answer.json, 'latin1');
      metrics.count(answer, (performance.now() - started) / 1000);
      logFailures(answer);
      onReview(answer);
    } catch (error) {
      refuse(response, error, `/${webhook}`, log);
    }
  }

  return (request, response) => {
    const route = request.method === 'POST' && ROUTE.exec(request.url!);
    if (!route) return others(request, response);
    void serve(route[1]!.toLowerCase() === 'mutate' ? 'mutate' : 'validate', request, response);
  };
}

/** The API server states its deadline as `?timeout=10s`, and allows at most 30. */
function timeoutOf(url: string): number {
  const [, amount, unit] = /[?&]timeout=(\d+(?:\.\d+)?)(s|ms)\b/.exec(url) ?? [];
  return amount ? Math.min(Number(amount) * (unit === 's' ? 1000 : 1), 30_000) : DEFAULT_TIMEOUT;
}

/** Logs where a rule failed. Why it did goes to the user alone, since it may quote the object. */
function failureLog(log: Logger): (answer: Answer) => void {
  const logged = new Set<string>();
  setInterval(() => logged.clear(), TIME_BETWEEN_FAILURE_LOGS).unref();
  return ({ failures, uid }) => {
    for (const { rule, step, denies } of failures) {
      if (!logged.has(rule)) log.warn({ rule, step, denies, uid }, 'a rule failed');
      logged.add(rule);
    }
  };
}
