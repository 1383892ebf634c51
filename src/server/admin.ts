import type { Express } from 'express';
import type { Metrics } from './metrics.ts';

/** Probes and metrics. `waitingFor` says why the server is not ready, or undefined once it is. */
export function adminRoutes(
  app: Express,
  metrics: Metrics,
  waitingFor: () => string | undefined,
): void {
  app.get('/healthz', (_, response) => void response.type('text').send('ok\n'));
  app.get('/readyz', (_, response) => {
    const reason = waitingFor();
    response.status(reason ? 503 : 200);
    response.type('text').send(`${reason ?? 'ok'}\n`);
  });
  app.get('/metrics', async (_, response) => {
    const text = await metrics.registry.metrics();
    response.set('content-type', metrics.registry.contentType).end(text);
  });
}
