import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asString, describeType, isMap, withField } from '../../document/json.ts';
import { suggest } from '../../document/nearest.ts';
import { compiled, data, fields, readOptions } from '../options.ts';
import { ElementAppender, ElementMatcher, ElementSetter } from './elements.ts';
import { FieldClearer, FieldMatcher, FieldSetter } from './fields.ts';
import { AnnotationClearer, AnnotationGetter, AnnotationSetter, LabelSetter } from './metadata.ts';
import { isFound, pipe, type NodeFilter } from './node-filter.ts';
import { PathGetter, PathMatcher } from './paths.ts';
import { Parser, PrefixSetter, SuffixSetter, ValueReplacer } from './text.ts';

const nodeFilter = compiled(data, (json, mistakes): NodeFilter | undefined => {
  if (!isMap(json)) {
    throw new InputError(
      `a filter is a map such as {kind: PathGetter, …}, not ${describeType(json)}`,
    );
  }
  const kind = asString(json['kind']);
  if (kind === undefined) {
    throw new InputError('a node filter needs "kind", such as PathGetter or FieldSetter');
  }
  const syntax = NODE_FILTERS.get(kind);
  if (!syntax) {
    const hint =
      suggest(kind, NODE_FILTERS.keys()) ||
      `; expected one of ${[...NODE_FILTERS.keys()].join(', ')}`;
    mistakes.push({ location: ['kind'], message: `unknown node filter "${kind}"${hint}` });
  }
  const filter = syntax && readOptions(syntax, withField(json, 'kind', undefined), mistakes);
  return filter && ((selection, step) => filter(selection, { ...step, kind }));
});

/** A list of node filters, read as the one filter that pipes them. */
export const pipeline: z.ZodType<NodeFilter> = z
  .array(nodeFilter)
  .transform((filters) => pipe(filters as NodeFilter[]));

/** Runs other filters for their changes, and hands on what it was given. */
const TeePiper = compiled(fields({ filters: pipeline }), ({ filters }): NodeFilter => {
  return (selection, step) => ({ ...selection, document: filters(selection, step).document });
});

/** Hands on those of its nodes in which other filters find something. */
const FilterMatcher = compiled(fields({ pipeline }), ({ pipeline }): NodeFilter => {
  return (selection, step) => {
    let { document } = selection;
    const nodes = selection.nodes.filter((node) => {
      const result = pipeline({ ...selection, document, nodes: [node] }, step);
      document = result.document;
      return isFound(result);
    });
    return { ...selection, document, nodes };
  };
});

/** The syntax of each node filter, by its `kind`. */
export const NODE_FILTERS: ReadonlyMap<string, z.ZodType<NodeFilter>> = new Map(
  Object.entries({
    AnnotationClearer,
    AnnotationGetter,
    AnnotationSetter,
    ElementAppender,
    ElementMatcher,
    ElementSetter,
    FieldClearer,
    FieldMatcher,
    FieldSetter,
    FilterMatcher,
    LabelSetter,
    Parser,
    PathGetter,
    PathMatcher,
    PrefixSetter,
    SuffixSetter,
    TeePiper,
    ValueReplacer,
  }),
);
