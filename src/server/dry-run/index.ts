// Dry runs: the routes that try rules on manifests and store nothing, and the playground's page.
// access.ts decides who may call. The work itself is the caller's, and may be costly, so runner.ts
// hands it to a child process (child/), which asks back for Namespaces and look-ups (caches.ts).
import type { Express, RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { AdmitOptions } from '../../admission/admit.ts';
import type { Policy, PolicySource } from '../../admission/policy.ts';
import type { KubeClient } from '../../cluster/client.ts';
import { httpError, readBody, sendJson } from '../http.ts';
import { fromThisMachine, withAllowedToken } from './access.ts';
import { listRules } from './answers.ts';
import { Capacity, LIMITS } from './limits.ts';
import { playgroundRoutes } from './page.ts';
import type { Job } from './protocol.ts';
import { Runner } from './runner.ts';

/** The dry-run routes, and the two ways of reaching them. */
export class DryRuns {
  readonly #runner: Runner;
  readonly #queue = new Capacity(LIMITS.queue);
  /** The answer to `GET /rules`, printed once for each load. */
  readonly #listings = new WeakMap<Policy, string>();

  constructor(
    private readonly source: PolicySource,
    options: Pick<AdmitOptions, 'annotate'>,
    log: Logger,
  ) {
    this.#runner = new Runner(source, options, log);
  }

  /** On the loopback port, with the playground. */
  serveLocally(app: Express): void {
    app.use(fromThisMachine);
    this.#addRoutes(app);
    playgroundRoutes(app);
  }

  /** On the TLS port, for bearer tokens that the cluster vouches for. */
  serveToTokens(app: Express, client: KubeClient): void {
    this.#addRoutes(app, withAllowedToken(client));
  }

  stop(): void {
    this.#runner.stop();
  }

  #addRoutes(app: Express, ...checks: RequestHandler[]): void {
    app.post('/dry-run', ...checks, this.#inChild('dry-run'));
    app.post('/rules/validate', ...checks, this.#inChild('validate'));
    app.get('/rules', ...checks, (_, response) => {
      const policy = this.#policy();
      const listing = this.#listings.get(policy) ?? listRules(policy);
      this.#listings.set(policy, listing);
      sendJson(response, 200, listing);
    });
    app.get('/openapi.json', ...checks, async (_, response) => {
      sendJson(response, 200, (await import('./openapi.ts')).OPENAPI);
    });
  }

  /** The body is only carried here: even parsing it could hold up admission. */
  #inChild(task: Job['task']): RequestHandler {
    return (request, response) =>
      this.#queue.hold(response, async () => {
        // A caller that left while its token was reviewed has no body that could ever end.
        if (request.destroyed) return;
        const body = await readBody(request, LIMITS.bodyMib);
        const reply = await this.#runner.run(
          { task, body },
          this.#policy(),
          () => !response.destroyed,
        );
        if (reply) sendJson(response, reply.status, reply.json);
      });
  }

  #policy(): Policy {
    if (!this.source.current) throw httpError(503, 'the rules have not loaded yet');
    return this.source.current;
  }
}
