// What a kustomization lists under `generators`, `transformers` and `validators`: kustomize's own
// plugins (builtin.ts), graft's Rules (rules.ts), or a user's program (external.ts), which is an
// exec plugin or a KRM function.

import { InputError } from '../../document/errors.ts';
import { suggest } from '../../document/nearest.ts';
import { apiVersionOf } from '../../document/resource.ts';

import type { Resource } from '../resource.ts';
import type { Root } from '../sources/root.ts';
import type { Generator, Task, Transformer } from '../task.ts';
import { BUILTIN_GENERATORS, BUILTIN_TRANSFORMERS, type Plugin } from './builtin.ts';
import { externalGenerator, externalTransformer } from './external.ts';

function load<Run>(
  config: Resource,
  root: Root,
  role: string,
  builtins: Record<string, Plugin<Run>>,
  external: Plugin<Run>,
): Task<Run> {
  const { id, place } = config;
  const { kind, name, namespace } = id;
  const apiVersion = apiVersionOf(id);
  const run = place.locateErrors(() => {
    if (apiVersion !== 'builtin') return external(config, root);
    if (Object.hasOwn(builtins, kind)) return builtins[kind]!(config, root);
    throw new InputError(
      `there is no built-in ${role} "${kind}"${suggest(kind, Object.keys(builtins))}`,
    );
  });
  return {
    run,
    place,
    origin: { ...config.origin, by: { apiVersion, kind, name, ...(namespace && { namespace }) } },
  };
}

/** The tasks for the configurations under `generators`. */
export const loadGenerators = (configs: Iterable<Resource>, root: Root): Task<Generator>[] =>
  [...configs].map((config) =>
    load(config, root, 'generator', BUILTIN_GENERATORS, externalGenerator),
  );

const isRule = (config: Resource | undefined): boolean =>
  config?.id.group === 'graft.dev' && config.id.kind === 'Rule';

/**
 * Rules that follow one another are one transformer, and so settle together as they would in a
 * cluster.
 */
export async function loadTransformers(
  configs: Iterable<Resource>,
  root: Root,
): Promise<Task<Transformer>[]> {
  const tasks: Task<Transformer>[] = [];
  const queue = [...configs];
  while (queue.length > 0) {
    const first = queue.shift()!;
    let external = externalTransformer;
    if (isRule(first)) {
      const rules = [first];
      while (isRule(queue[0])) rules.push(queue.shift()!);
      const { rulesTransformer } = await import('./rules.ts');
      external = () => rulesTransformer(rules, root.context);
    }
    tasks.push(load(first, root, 'transformer', BUILTIN_TRANSFORMERS, external));
  }
  return tasks;
}
