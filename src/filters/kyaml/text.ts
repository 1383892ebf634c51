import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { parseYaml } from '../../formats/yaml.ts';
import { compiled, fields, regex } from '../options.ts';
import { textValue, type Typed } from '../value.ts';
import { eachNode, scalarAt, type NodeFilter, type Place } from './node-filter.ts';
import { scalarFor, spelling, textOf } from './scalars.ts';

/** The filter that edits a scalar's text with one argument, and hands the scalar on. */
const editing = (
  argument: Typed<string> | undefined,
  edit: (text: string, argument: string, place: Place) => string,
): NodeFilter =>
  eachNode((node, place) => {
    const text = textOf(scalarAt(node, place))!;
    const given = argument ? argument(place.document, place.scope) : '';
    const edited = given === undefined ? text : edit(text, given, place);
    return { node: edited === text ? node : scalarFor(edited, node, place), next: 'itself' };
  });

/** Puts text before a scalar, unless it is there. */
export const PrefixSetter = compiled(fields({ value: textValue }), ({ value }) =>
  editing(value, (text, prefix) => (text.startsWith(prefix) ? text : prefix + text)),
);

/** Puts text after a scalar, unless it is there. */
export const SuffixSetter = compiled(fields({ value: textValue }), ({ value }) =>
  editing(value, (text, suffix) => (text.endsWith(suffix) ? text : text + suffix)),
);

/** Replaces a string or a regex: everywhere, or the first `count` times. */
export const ValueReplacer = compiled(
  fields({
    stringMatch: spelling,
    regexMatch: regex,
    replace: textValue,
    count: z.int(),
  }).partial(),
  ({ stringMatch, regexMatch, replace, count = 0 }) => {
    if (!stringMatch === !regexMatch) {
      throw new InputError('ValueReplacer needs either "stringMatch" or "regexMatch"');
    }
    const limit = count > 0 ? count : Infinity;
    return editing(replace, (text, replacement, { scope: { run } }) => {
      if (regexMatch) return regexMatch.replace(text, replacement, run.budget, limit);
      const pieces = text.split(stringMatch!);
      run.budget.spendOnText(text.length + pieces.length * replacement.length);
      return pieces.reduce(
        (result, piece, index) => result + (index <= limit ? replacement : stringMatch) + piece,
      );
    });
  },
);

/** Hands on some YAML in place of what it is given. */
export const Parser = compiled(
  fields({ value: compiled(z.string(), (text) => parseYaml(text, 'value')[0] ?? null) }),
  ({ value }) => eachNode(() => ({ detached: value })),
);
