// `graft serve`: three servers around one policy, which comes from files or from a cluster.
//
//   TLS port       /mutate and /validate (webhook.ts), and dry runs for bearer tokens
//   admin port     probes and metrics (admin.ts, metrics.ts)
//   loopback port  dry runs and the playground (dry-run/)
//
// What a review is answered with is decided in ../admission, which knows nothing of HTTP. A cheap
// review is answered on the main thread (main-thread.ts); a costly one, like a dry run, in lane/.
import { createServer as createHttpServer, type Server } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { HotLoops } from '../admission/hot-loops.ts';
import type { PolicySource } from '../admission/policy.ts';
import { KubeClient } from '../cluster/client.ts';
import type { ClusterChoice } from '../cluster/credentials.ts';
import type { Reconciler } from '../cluster/existing/index.ts';
import { selfSignedPair, type Pair } from '../cluster/installation/certificates.ts';
import { Installation } from '../cluster/installation/index.ts';
import { ClusterPolicy } from '../cluster/policy.ts';
import type { Selector } from '../document/selector.ts';
import type { KindPattern } from '../rules/kinds.ts';
import { adminRoutes } from './admin.ts';
import { DryRuns } from './dry-run/index.ts';
import { FilePolicy } from './file-policy.ts';
import { createApp, listen } from './http.ts';
import { Lane } from './lane/index.ts';
import { logLoads } from './log.ts';
import { Metrics } from './metrics.ts';
import { closer, stopKeepingAlive } from './shutdown.ts';
import { readPem, ServingCertificate } from './tls.ts';
import { withWebhooks } from './webhook.ts';

/** The flags of `graft serve`. Durations are in milliseconds. */
export interface ServeOptions extends ClusterChoice {
  readonly rules?: readonly string[];
  readonly namespace?: string;
  readonly host: string;
  readonly port: number;
  readonly adminPort: number;
  readonly dryRunPort: number;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsSecret?: string;
  readonly tlsIssue?: string;
  readonly tlsLifetime: number;
  readonly register?: string;
  readonly shutdownDelay: number;
  readonly clientCa?: string;
  readonly annotate?: boolean;
  readonly tenantKinds?: readonly KindPattern[];
  readonly tenantLookups?: readonly KindPattern[];
  readonly tenantSelector?: Selector;
  /** In bytes. */
  readonly cacheBudget?: number;
  readonly serverChecks?: boolean;
  readonly reconcile?: boolean;
}

/** The name of an installation that does not register its webhooks. */
const USUAL_NAME = 'graft';

/** Starts the webhook, and gives the function that stops it. */
export async function serve(options: ServeOptions, log: Logger): Promise<() => Promise<void>> {
  const cleanUps: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
  try {
    await start(options, log, (cleanUp) => cleanUps.push(cleanUp));
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}

async function start(
  options: ServeOptions,
  log: Logger,
  onStop: (cleanUp: () => unknown) => void,
): Promise<void> {
  const { rules = [], namespace, host, tlsCert, tlsKey, tlsSecret, clientCa, annotate } = options;
  const client = namespace === undefined ? undefined : await KubeClient.connect(options);
  onStop(() => client?.close());
  const { tenantKinds: kinds, tenantLookups: lookups = [] } = options;
  const tenancy = kinds && { kinds, lookups };
  const { register, reconcile, serverChecks } = options;
  const name = register ?? (reconcile ? USUAL_NAME : undefined);
  const source: PolicySource = client
    ? new ClusterPolicy(client, namespace!, log, { ...options, name, tenancy })
    : new FilePolicy(rules, log);
  onStop(() => source.stop());
  source.onLoad(logLoads(log, reconcile));

  const certificate = new ServingCertificate(clientCa && readPem(clientCa));
  let installation: Installation | undefined;
  const loops = new HotLoops({
    plannedChildren: async (owner) => (await source.owners?.plannedChildren(owner)) ?? 0,
    onChange(rule, message) {
      if (message) log.warn({ rule, problem: message }, 'a rule seems to be in a loop');
      installation?.noteLoop(rule, message);
    },
  });
  const metrics = new Metrics(source, certificate, loops, () => installation);
  const settings = {
    annotate,
    serverChecks,
    reconcile,
    rulesNamespace: namespace,
    tenancy,
  };
  const lane = new Lane({ source, settings, log });
  onStop(() => lane.stop());
  const dryRuns = new DryRuns(source, lane, tenancy !== undefined);

  const remoteDryRuns = createApp(log, (app) => {
    if (client) dryRuns.serveToTokens(app, client);
  });
  const webhook = createHttpsServer(
    {
      requestCert: clientCa !== undefined,
      rejectUnauthorized: false,
      // The API server keeps idle connections for 90 s. Closing one first could lose a request.
      keepAliveTimeout: 120_000,
      requestTimeout: 60_000,
    },
    withWebhooks(remoteDryRuns, {
      source,
      settings,
      lane,
      metrics,
      log,
      onReview({ change }) {
        installation?.noteReview();
        if (change) loops.count(change);
      },
      verifiesClients: clientCa !== undefined,
    }),
  );
  certificate.onChange((secure) => webhook.setSecureContext(secure));
  if (tlsCert && tlsKey) {
    onStop(certificate.useFiles(tlsCert, tlsKey, log));
  } else if (!tlsSecret) {
    certificate.use(await selfSignedPair([...new Set(['localhost', '127.0.0.1', '::1', host])]));
  }

  let phase: 'starting' | 'stopping' | undefined = 'starting';
  const waitingFor = (): string | undefined =>
    phase ?? (source.current ? installation?.waitingFor : 'the rules have not loaded yet');
  const admin = createHttpServer(createApp(log, (app) => adminRoutes(app, metrics, waitingFor)));
  const local = createHttpServer(createApp(log, (app) => dryRuns.serveLocally(app)));

  const open = (server: Server, address: string, port: number): Promise<string> => {
    onStop(closer(server));
    return listen(server, address, port);
  };
  log.info(
    {
      webhook: `https://${await open(webhook, host, options.port)}/mutate`,
      playground: `http://${await open(local, '127.0.0.1', options.dryRunPort)}/`,
      admin: `http://${await open(admin, host, options.adminPort)}`,
    },
    'listening',
  );

  // Only now, so that the API server is never sent to a port that is still closed.
  if (client && source instanceof ClusterPolicy && namespace && tlsSecret) {
    const use = (pair: Pair): void => certificate.use(pair);
    installation = new Installation(client, source, { ...options, namespace, tlsSecret }, use, log);
  }
  let reconciler: Reconciler | undefined;
  if (client && source instanceof ClusterPolicy && reconcile && name) {
    const existing = await import('../cluster/existing/index.ts');
    reconciler = new existing.Reconciler(
      client,
      source,
      {
        name,
        serverChecks,
        isRegistered: register !== undefined,
        webhook: () => installation?.webhook,
        assessCostly: (...job) => lane.assess(...job),
      },
      log,
    );
    metrics.addReconciler(reconciler);
  }
  phase = undefined;

  onStop(async () => {
    const isReady = waitingFor() === undefined;
    phase = 'stopping';
    log.info('stopping');
    installation?.stop();
    stopKeepingAlive(webhook);
    const handover = reconciler?.stop();
    // The Service sends connections here until every node has heard that the Pod is ending.
    if (isReady) await sleep(options.shutdownDelay);
    await handover;
  });
}
