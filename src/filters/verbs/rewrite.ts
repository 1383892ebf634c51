import { InputError } from '../../document/errors.ts';
import { describeType } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { highestGroupIn } from '../../expression/regex.ts';
import { defineFilter } from '../filter.ts';
import { compiled, entries, fields, path, regex } from '../options.ts';
import { textValue } from '../value.ts';
import { eachPath } from './each-path.ts';

const replacement = compiled(fields({ regex, with: textValue }), (options, mistakes) => {
  const group = highestGroupIn(options.with.constant ?? '');
  if (group > options.regex.groupCount) {
    mistakes.push({
      location: ['with'],
      message: `the regex has no group ${group}; write $$ for a dollar sign`,
    });
  }
  return options;
});

/** Replaces every match of a regex in each string. */
export const rewrite = defineFilter({ rewrite: entries(path, replacement) }, (options) =>
  eachPath(options.rewrite, (old, { regex, with: value }, { document, location, scope }) => {
    if (old === undefined || old === null) return old;
    if (typeof old !== 'string') {
      throw new InputError(`${formatLocation(location)} is ${describeType(old)}, not a string`);
    }
    const template = value(document, scope);
    return template === undefined ? old : regex.replace(old, template, scope.run.budget);
  }),
);
