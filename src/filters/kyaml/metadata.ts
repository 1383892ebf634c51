import type * as z from 'zod';
import { field } from '../../document/json.ts';
import { compiled, fields } from '../options.ts';
import { textValue } from '../value.ts';
import { clearField, getField, setField } from './fields.ts';
import { eachNode, pipe, type NodeFilter, type Visit } from './node-filter.ts';
import { spelling, textOf } from './scalars.ts';

type Section = 'labels' | 'annotations';

function inMetadata(section: Section, visit: Visit, create?: Record<string, never>): NodeFilter {
  const descents = ['metadata', section].map((name) =>
    eachNode((node, place) => getField(node, place, name, create)),
  );
  return pipe([...descents, eachNode(visit)]);
}

const setter = (section: Section): z.ZodType<NodeFilter> =>
  compiled(fields({ key: spelling, value: textValue.optional() }), ({ key, value }): NodeFilter => {
    return (selection, step) => {
      const text = value ? value(step.document, step.scope) : '';
      if (text === undefined) return { document: selection.document, nodes: [] };
      const set: Visit = (node, place) => setField(node, place, key, text);
      return inMetadata(section, set, {})(selection, step);
    };
  });

/** Sets a label, and hands it on. */
export const LabelSetter = setter('labels');
/** Sets an annotation, and hands it on. */
export const AnnotationSetter = setter('annotations');

/** Hands on an annotation, if it is there and has the value. */
export const AnnotationGetter = compiled(
  fields({ key: spelling, value: spelling.optional() }),
  ({ key, value }) =>
    inMetadata('annotations', (node, place) =>
      !value || textOf(field(node, key)) === value ? getField(node, place, key) : {},
    ),
);

/** Removes an annotation, and hands on what it held. */
export const AnnotationClearer = compiled(fields({ key: spelling }), ({ key }) =>
  inMetadata('annotations', (node, place) => clearField(node, place, key)),
);
