import { InputError } from '../../document/errors.ts';
import { asString, field, type JsonMap } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import { sameId } from '../../filters/kustomize/id.ts';
import { annotate } from '../annotations.ts';

import type { Resource } from '../resource.ts';
import { toResource } from '../sources/documents.ts';
import type { Root } from '../sources/root.ts';
import type { Generated, Generator, Program, Transformer } from '../task.ts';
import { execPlugin } from './exec-plugin.ts';
import { krmFunction } from './krm-function.ts';

const ID = 'internal.config.kubernetes.io/id';
const NEEDS_HASH = 'kustomize.config.k8s.io/needs-hash';
const BEHAVIOR = 'kustomize.config.k8s.io/behavior';

const programOf = (config: Resource, root: Root): Program =>
  krmFunction(config, root) ?? execPlugin(config, root);

/** A program as a generator. Annotations on what it makes say how that joins the build. */
export function externalGenerator(config: Resource, root: Root): Generator {
  const program = programOf(config, root);
  return () =>
    program(undefined).map((written): Generated => {
      const { value } = toResource(written, undefined, root.context.kinds);
      const annotations = annotationsOf(annotate(value));
      const behavior = asString(field(annotations, BEHAVIOR));
      const hash = asString(field(annotations, NEEDS_HASH)) ?? 'false';
      if (!/^([01tf]|true|false)$/i.test(hash)) {
        throw new InputError(`${NEEDS_HASH} must be true or false`);
      }
      const clean = annotate(value, { [BEHAVIOR]: undefined, [NEEDS_HASH]: undefined }) as JsonMap;
      return { value: clean, behavior, needsHash: /^[1t]/i.test(hash) };
    });
}

/**
 * A program as a transformer. What it gives back is matched to what it got by id, or else by an
 * annotation, so a renamed resource keeps its history.
 */
export function externalTransformer(config: Resource, root: Root): Transformer {
  const program = programOf(config, root);
  return (set) => {
    const sent = [...set];
    const output = program(
      sent.map((resource, index) => annotate(resource.asJson(), { [ID]: String(index + 1) })),
    );
    const missing = new Set(sent);
    const added: Resource[] = [];
    const results = output.map((written) => {
      const result = toResource(written, undefined, root.context.kinds);
      const same = set
        .withId(result.id)
        .find((old) => sameId(old.id, result.id) && missing.has(old));
      if (same) missing.delete(same);
      return { result, same };
    });
    for (const { result, same } of results) {
      const marked = sent[Number(field(annotationsOf(result.value), ID)) - 1];
      const renamed = marked && missing.has(marked) ? marked : undefined;
      const resource = same ?? renamed ?? result;
      missing.delete(resource);
      set.change(resource, () => annotate(result.value, { [ID]: undefined }));
      resource.sources = result.sources;
      // As in kustomize, whatever has a new id goes to the end.
      if (!same) added.push(resource);
    }
    for (const resource of [...missing, ...added]) set.delete(resource);
    for (const resource of added) set.add(resource);
  };
}
