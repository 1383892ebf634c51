import type { Request, RequestHandler } from 'express';
import type { KubeClient } from '../../cluster/client.ts';
import { type InputError, messageOf } from '../../document/errors.ts';
import { asMap, asString, type JsonMap } from '../../document/json.ts';
import { httpError } from '../http.ts';
import { Capacity, LIMITS } from './limits.ts';

/** On any port, since `kubectl port-forward` may choose another. */
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** Keeps other sites out, which could make a browser call loopback, or point a name at it. */
export const fromThisMachine: RequestHandler = ({ headers: { host = '', origin } }, _, next) => {
  if (!LOOPBACK.test(host)) {
    throw httpError(403, 'this port answers only to the Host localhost or 127.0.0.1');
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    throw httpError(403, 'this port takes no requests from a page of another Origin');
  }
  next();
};

/** Asks the cluster whose token a request has, and whether they may use its route. */
export function withAllowedToken(
  client: KubeClient,
  tenantOf: (request: Request) => string | undefined,
): RequestHandler {
  // Counted apart from the dry runs, so that unknown callers cannot fill their queue.
  const reviews = new Capacity(LIMITS.queue);
  return async (request, response, next) => {
    const unauthorized = (message: string): InputError => {
      response.setHeader('www-authenticate', 'Bearer');
      return httpError(401, message);
    };
    const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (!token) throw unauthorized('a bearer token is required');
    await reviews.hold(response, async () => {
      const { authenticated, user } = await review(
        client,
        'authentication.k8s.io/v1/tokenreviews',
        { token },
      );
      if (authenticated !== true) throw unauthorized('the cluster does not accept this token');
      await authorize(client, asMap(user), request, tenantOf(request));
    });
    next();
  };
}

async function authorize(
  client: KubeClient,
  user: JsonMap,
  { method, route }: Request,
  tenant: string | undefined,
): Promise<void> {
  const { username = '', ...identity } = user;
  // The route's own path, since Express also takes other spellings of it.
  const { path } = route as { path: string };
  const verb = method === 'POST' ? 'post' : 'get';
  const may = async (attributes: JsonMap): Promise<boolean> => {
    const spec = { ...identity, user: username, ...attributes };
    const { allowed } = await review(client, 'authorization.k8s.io/v1/subjectaccessreviews', spec);
    return allowed === true;
  };
  if (await may({ nonResourceAttributes: { path, verb } })) return;
  if (tenant === undefined) {
    const advice = "bind the chart's dry-run ClusterRole, or as a team add ?tenant=NAMESPACE";
    throw httpError(403, `${asString(username)} may not ${verb} ${path}; ${advice}`);
  }
  // Whoever may write a team's rules, and read them, may try them.
  for (const right of ['create', 'list']) {
    const resourceAttributes = { namespace: tenant, resource: 'configmaps', verb: right };
    if (await may({ resourceAttributes })) continue;
    throw httpError(403, `${asString(username)} may not ${right} ConfigMaps in ${tenant}`);
  }
}

async function review(client: KubeClient, resource: string, spec: JsonMap): Promise<JsonMap> {
  try {
    const reviewed = await client.request('POST', `/apis/${resource}`, { body: { spec } });
    return asMap(reviewed['status']);
  } catch (error) {
    throw httpError(503, `the token could not be reviewed: ${messageOf(error)}`);
  }
}
