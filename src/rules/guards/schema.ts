import { InputError } from '../../document/errors.ts';
import { validateDifferences } from '../../kubernetes/schema/validate.ts';
import type { Guard } from './guard.ts';

const MAX_VIOLATIONS_SHOWN = 3;

/** What a rule wrote must suit the kind's schema. */
export const refuseSchemaViolation: Guard = ({ result, changes }, { schema }) => {
  const violations = schema && validateDifferences(result, changes, schema);
  if (!violations?.length) return undefined;
  const messages = new Set(violations.map(({ message }) => message));
  throw new InputError([...messages].slice(0, MAX_VIOLATIONS_SHOWN).join('; '));
};
