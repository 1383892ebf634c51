import * as z from 'zod';
import { annotationsOf, kindOf, nameOf, namespaceOf } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { reported, type Restyle } from '../report.ts';

const PATH = 'config.kubernetes.io/path';
const INTERNAL_PATH = `internal.${PATH}`;
const PLACEHOLDERS = { '%k': kindOf, '%n': nameOf, '%s': namespaceOf };

/** Says, in the annotations that kustomize and kpt read, which file a resource belongs in. */
export const FileSetter = defineFilter(
  {
    filenamePattern: z.string().optional(),
    mode: z.string().optional(),
    override: z.boolean().optional(),
  },
  ({ filenamePattern, mode, override }) =>
    (document) => {
      const old = annotationsOf(document);
      const path = (filenamePattern || '%n_%k.yaml').replace(/%[kns]/g, (placeholder) =>
        PLACEHOLDERS[placeholder as keyof typeof PLACEHOLDERS](document).toLowerCase(),
      );
      const moves = override || !(PATH in old || INTERNAL_PATH in old);
      const annotations = {
        ...old,
        ...(moves && { [PATH]: path }),
        ...(moves && INTERNAL_PATH in old && { [INTERNAL_PATH]: path }),
        ...(mode && { 'config.kubernetes.io/mode': mode }),
      };
      return update(document, ['metadata', 'annotations'], () => annotations);
    },
  { filesOnly: true },
);

const restyling =
  (style: Restyle): Filter =>
  (document) => {
    const optsOut =
      style === 'format' && annotationsOf(document)['config.kubernetes.io/formatting'] === 'none';
    if (!optsOut) return reported(document, { type: 'restyled', style });
    const message = 'the document is annotated config.kubernetes.io/formatting: none';
    return reported(document, { type: 'skipped', message });
  };

/** Puts a document's keys in Kubernetes' usual order. */
export const FormatFilter = defineFilter({}, () => restyling('format'), { filesOnly: true });
/** Removes a document's comments. */
export const StripCommentsFilter = defineFilter({}, () => restyling('strip-comments'), {
  filesOnly: true,
});
