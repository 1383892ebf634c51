import { once } from 'node:events';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';

/** Stands between graft and the real API server, and fails as networks do. */
export async function startFaultyProxy(cluster) {
  const { cert, key } = await selfSignedPair(['127.0.0.1']);
  const sockets = new Set();
  const streams = new Set();
  const proxy = {
    /** While set, every request is cut off. */
    down: false,
    /** Awaited before any request is passed on. It may give `{status, headers}` to answer with. */
    before: async () => undefined,
    /** Rewrites the text of each OpenAPI document. */
    editOpenApi: (document) => document,
    requests: [],
    /** All that the API server has sent on watches. */
    events: '',
    dropConnections: () => sockets.forEach((socket) => socket.destroy()),
    openWatches: () => [...streams].filter((stream) => !stream.destroyed).length,
    /** The open watches stay open, but nothing comes through any more, not even their end. */
    silence: () => streams.forEach((stream) => stream.unpipe()),
    kubeconfigFor(user, name = `kubeconfig-${Math.random()}`) {
      const clusters = [
        {
          name: 'c',
          cluster: {
            server: `https://127.0.0.1:${server.address().port}`,
            'certificate-authority-data': btoa(cert),
          },
        },
      ];
      const contexts = [{ name: 'c', context: { cluster: 'c', user: 'u' } }];
      return cluster.write(
        name,
        JSON.stringify({
          clusters,
          contexts,
          users: [{ name: 'u', user }],
          'current-context': 'c',
        }),
      );
    },
    stop() {
      proxy.dropConnections();
      server.close();
    },
  };

  const server = https.createServer({ cert, key }, async (request, response) => {
    const { url, method, headers } = request;
    proxy.requests.push(url);
    if (proxy.down) return response.destroy();
    const refusal = await proxy.before(url);
    if (refusal) return response.writeHead(refusal.status, refusal.headers).end();
    const isWatch = url.includes('watch=true');
    const onward = https.request(
      cluster.url + url,
      { method, headers, ca: cluster.ca, agent: false },
      (answer) => {
        response
          .writeHead(answer.statusCode, { 'content-type': answer.headers['content-type'] })
          .flushHeaders();
        if (url.startsWith('/openapi/'))
          return text(answer).then(
            (document) => response.end(proxy.editOpenApi(document)),
            () => response.destroy(),
          );
        answer.on('error', () => response.destroy()).pipe(response);
        if (isWatch) streams.add(answer.on('data', (chunk) => (proxy.events += chunk)));
      },
    );
    response.on('close', () => onward.destroy());
    request.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('secureConnection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}
