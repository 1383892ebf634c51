// The yardstick: a webhook on bare node:https that parses the review and allows it. A GET gives the
// last review. With PATCH, in base64, it always answers with that patch.
// Usage: node empty-webhook.js PORT CERT KEY [PATCH]
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';

const [port, cert, key, patch] = process.argv.slice(2);
const patchType = patch && 'JSONPatch';
let last = '';

createServer(
  { cert: readFileSync(cert), key: readFileSync(key), keepAliveTimeout: 120_000 },
  (request, response) => {
    if (request.method === 'GET') return response.end(last);
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      last = Buffer.concat(chunks).toString();
      const { apiVersion, kind, request: review } = JSON.parse(last);
      response.setHeader('content-type', 'application/json');
      response.end(
        JSON.stringify({
          apiVersion,
          kind,
          response: { uid: review.uid, allowed: true, patchType, patch },
        }),
      );
    });
  },
).listen(Number(port), '127.0.0.1');
