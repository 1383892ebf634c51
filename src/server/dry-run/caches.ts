import type { Policy, PolicySource } from '../../admission/policy.ts';
import { messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { lookupOf, type Found, type Question } from '../../admission/lazy-context.ts';
import { maskSecret } from '../../admission/mask.ts';

const TIME_FOR_NAMESPACE = 4_000;

/** Answers a loaded rule's question from the caches that admission reads. No Secret's values leave them. */
export async function findInCaches(
  question: Question,
  policy: Policy,
  source: PolicySource,
): Promise<Found> {
  try {
    return {
      objects: (await find(question, policy, source)).flatMap((object) =>
        object ? [maskSecret(object)] : [],
      ),
    };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

async function find(
  question: Question,
  { rules, context }: Policy,
  source: PolicySource,
): Promise<readonly (Json | undefined)[]> {
  if (question.about === 'namespace') {
    const { name } = question;
    return [(await source.withNamespace(context, name, TIME_FOR_NAMESPACE)).namespace(name)];
  }
  const store = context.objects(lookupOf(question, rules));
  return question.id ? [store.get(...question.id)] : store.list();
}
