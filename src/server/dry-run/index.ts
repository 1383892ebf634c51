// Dry runs: the routes that try rules on manifests and store nothing, and the playground's page.
// access.ts decides who may call. The work is the caller's, and may be costly, so all of it is done
// in the lane (../lane), whose process runs child/.
import type { Express, Request, RequestHandler } from 'express';
import type { Policy, PolicySource } from '../../admission/policy.ts';
import type { KubeClient } from '../../cluster/client.ts';
import { httpError, readBody, sendJson } from '../http.ts';
import type { Lane } from '../lane/index.ts';
import type { DryRunJob } from '../lane/protocol.ts';
import { fromThisMachine, withAllowedToken } from './access.ts';
import { listRules, listRulesOf } from './answers.ts';
import { Capacity, LIMITS } from './limits.ts';
import { playgroundRoutes } from './page.ts';

/** The dry-run routes, and the two ways of reaching them. */
export class DryRuns {
  readonly #queue = new Capacity(LIMITS.queue);
  /** The answer to `GET /rules`, printed once for each load. */
  readonly #listings = new WeakMap<Policy, string>();

  constructor(
    private readonly source: PolicySource,
    private readonly lane: Lane,
    private readonly hasTenants: boolean,
  ) {}

  /** On the loopback port, with the playground. */
  serveLocally(app: Express): void {
    app.use(fromThisMachine);
    this.#addRoutes(app);
    playgroundRoutes(app);
  }

  /** On the TLS port, for bearer tokens that the cluster vouches for. */
  serveToTokens(app: Express, client: KubeClient): void {
    this.#addRoutes(
      app,
      withAllowedToken(client, (request) => this.#tenantOf(request)),
    );
  }

  #addRoutes(app: Express, ...checks: RequestHandler[]): void {
    app.post('/dry-run', ...checks, this.#inLane('dry-run'));
    app.post('/rules/validate', ...checks, this.#inLane('validate'));
    app.get('/rules', ...checks, (request, response) => {
      const policy = this.#policy();
      const tenant = this.#tenantOf(request);
      if (tenant !== undefined) return sendJson(response, 200, listRulesOf(tenant, policy));
      const listing = this.#listings.get(policy) ?? listRules(policy);
      this.#listings.set(policy, listing);
      sendJson(response, 200, listing);
    });
    app.get('/openapi.json', ...checks, async (_, response) => {
      sendJson(response, 200, (await import('./openapi.ts')).OPENAPI);
    });
  }

  /** The body is only carried here: even parsing it could hold up admission. */
  #inLane(task: DryRunJob['task']): RequestHandler {
    return (request, response) =>
      this.#queue.hold(response, async () => {
        // A caller that left while its token was reviewed has no body that could ever end.
        if (request.destroyed) return;
        const tenant = this.#tenantOf(request);
        const body = await readBody(request, LIMITS.bodyMib);
        const { status, json } = await this.lane.dryRun(
          { task, tenant, body },
          this.#policy(),
          response,
        );
        sendJson(response, status, json);
      });
  }

  /** `?tenant=shop` asks as the team in that namespace. */
  #tenantOf({ url }: Request): string | undefined {
    const tenant = new URL(url, 'http://localhost').searchParams.get('tenant');
    if (tenant === null) return undefined;
    if (!this.hasTenants) throw httpError(400, '"tenant" needs graft serve --tenant-kinds');
    if (!/^[a-z0-9-]{1,63}$/.test(tenant)) throw httpError(400, '"tenant" must be a namespace');
    return tenant;
  }

  #policy(): Policy {
    if (!this.source.current) throw httpError(503, 'the rules have not loaded yet');
    return this.source.current;
  }
}
