import { InputError } from '../../document/errors.ts';
import { isScalar, valueAt, type Json } from '../../document/json.ts';
import { validateDifferences, type SchemaViolation } from '../../kubernetes/schema/validate.ts';
import type { Guard } from './guard.ts';

const MAX_VIOLATIONS_SHOWN = 3;

/** What a rule wrote must suit the kind's schema. */
export const refuseSchemaViolation: Guard = ({ rule, result, changes }, task) => {
  const violations = task.schema && validateDifferences(result, changes, task.schema);
  if (!violations?.length) return undefined;
  const isIncomplete = violations.every((violation) => concernsContents(violation, result));
  if (isIncomplete && task.completedLater?.has(rule)) return undefined;
  const messages = new Set(violations.map(({ message }) => message));
  const message = [...messages].slice(0, MAX_VIOLATIONS_SHOWN).join('; ');
  throw new InputError(message, { code: isIncomplete ? 'INCOMPLETE' : 'INVALID_INPUT' });
};

/** Whether a map or list has too little in it, or too much. */
function concernsContents({ code, location }: SchemaViolation, document: Json): boolean {
  if (code === 'BAD_VALUE') return !isScalar(valueAt(document, location));
  return code === 'MISSING_FIELD';
}
