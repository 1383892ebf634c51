import { collectionPath, hasStatus, type KubeClient } from '../../cluster/client.ts';
import type { ServedKind } from '../../cluster/custom-kinds.ts';
import { messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { formatSelector } from '../../document/selector.ts';
import { ObjectStore } from '../../rules/context.ts';
import { matchesKind } from '../../rules/kinds.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { lookupOf, type Found, type Question } from '../../admission/lazy-context.ts';

/** Answers a rule's question with the narrowest call, so that it takes the least access. */
export async function findInCluster(
  question: Question,
  rules: RuleSet,
  served: readonly ServedKind[],
  client: KubeClient,
): Promise<Found> {
  try {
    return { objects: await find(question, rules, served, client) };
  } catch (error) {
    return hasStatus(error, 404) ? { objects: [] } : { error: messageOf(error) };
  }
}

async function find(
  question: Question,
  rules: RuleSet,
  served: readonly ServedKind[],
  client: KubeClient,
): Promise<readonly Json[]> {
  if (question.about === 'namespace') {
    return [await client.request('GET', `/api/v1/namespaces/${question.name}`)];
  }
  const { kind: pattern, namespace, labels } = lookupOf(question, rules);
  const kind = served.find((each) => matchesKind(pattern, each));
  if (!kind) return [];
  if (question.id) {
    const [namespace, name] = question.id;
    if (
      kind.namespaced !== (namespace !== '') ||
      !isName(name) ||
      (namespace && !isName(namespace))
    ) {
      return [];
    }
    return [
      await client.request('GET', `${collectionPath(kind, namespace)}/${encodeURIComponent(name)}`),
    ];
  }
  const path = collectionPath(kind, kind.namespaced ? namespace?.constant : undefined);
  const store = new ObjectStore();
  for await (const { items } of client.pages(path, {
    query: { labelSelector: labels && formatSelector(labels) },
  })) {
    for (const item of items) store.put(item);
  }
  return store.list();
}

/** A computed name may be one that no object can have, and that would make the path another. */
const isName = (text: string): boolean => !/^\.{0,2}$|[/%]/.test(text);
