import { defineFilter, type FilterDefinition } from '../filter.ts';
import { reported } from '../report.ts';
import { textValue } from '../value.ts';

function reporting(verb: string, type: 'denied' | 'warned'): FilterDefinition {
  return defineFilter({ [verb]: textValue }, (options) => (document, scope) => {
    const message = options[verb]!(document, scope) ?? 'no reason given';
    return reported(document, { type, message });
  });
}

/** Refuses the object. */
export const deny = reporting('deny', 'denied');

/** Shows the user a warning. */
export const warn = reporting('warn', 'warned');
