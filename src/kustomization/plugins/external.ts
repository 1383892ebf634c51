import { InputError } from '../../document/errors.ts';
import { asString, field, type Json, type JsonMap } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import { sameId } from '../../filters/kustomize/id.ts';
import { annotate } from '../annotations.ts';
import type { Generated, Generator } from '../generators/absorb.ts';
import type { Resource } from '../resource.ts';
import { toResource, type Written } from '../sources/documents.ts';
import type { Root } from '../sources/root.ts';
import type { Transformer } from '../task.ts';
import { execPlugin } from './exec-plugin.ts';
import { krmFunction } from './krm-function.ts';

/** A program that takes resources, or none if it is a generator, and gives resources. */
export type Program = (input: readonly Json[] | undefined) => Written[];

const ID = 'internal.config.kubernetes.io/id';
const NEEDS_HASH = 'kustomize.config.k8s.io/needs-hash';
const BEHAVIOR = 'kustomize.config.k8s.io/behavior';

const programOf = (config: Resource, root: Root): Program =>
  krmFunction(config, root) ?? execPlugin(config, root);

export function externalGenerator(config: Resource, root: Root): Generator {
  const program = programOf(config, root);
  return () =>
    program(undefined).map((written): Generated => {
      const { value } = toResource(written, undefined, root.context.kinds);
      const [behavior, hash = 'false'] = [BEHAVIOR, NEEDS_HASH].map((key) =>
        asString(field(annotationsOf(annotate(value)), key)),
      );
      if (!/^([01tf]|true|false)$/i.test(hash))
        throw new InputError(`${NEEDS_HASH} must be true or false`);
      const clean = annotate(value, { [BEHAVIOR]: undefined, [NEEDS_HASH]: undefined }) as JsonMap;
      return { value: clean, behavior, needsHash: /^[1t]/i.test(hash) };
    });
}

/** What comes back is known by an annotation, or else by its id, and so keeps its history even if it is renamed. */
export function externalTransformer(config: Resource, root: Root): Transformer {
  const program = programOf(config, root);
  return (set) => {
    const sent = [...set];
    const output = program(
      sent.map(({ value }, index) => annotate(value, { [ID]: String(index + 1) })),
    );
    const missing = new Set(sent);
    const added: Resource[] = [];
    const results = output.map((written) => {
      const result = toResource(written, undefined, root.context.kinds);
      const same = set
        .withId(result.id)
        .find((old) => sameId(old.id, result.id) && missing.delete(old));
      return { result, same };
    });
    for (const { result, same } of results) {
      const marked = sent[Number(field(annotationsOf(result.value), ID)) - 1];
      const resource = same ?? (marked && missing.delete(marked) ? marked : result);
      set.change(resource, () => annotate(result.value, { [ID]: undefined }));
      // As in kustomize, whatever has a new id goes to the end.
      if (!same) added.push(resource);
    }
    for (const resource of [...missing, ...added]) set.delete(resource);
    for (const resource of added) set.add(resource);
  };
}
