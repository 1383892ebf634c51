import { InputError } from '../../document/errors.ts';
import { asList } from '../../document/json.ts';
import { metadataField } from '../../document/resource.ts';
import type { Guard } from './guard.ts';

/** A finalizer that nothing removes would hold up the deletion of the team's namespace. */
export const refuseTeamFinalizer: Guard = ({ rule, found, result }) => {
  if (rule.tenant === undefined) return undefined;
  const before = asList(metadataField(found, 'finalizers'));
  if (asList(metadataField(result, 'finalizers')).every((each) => before.includes(each))) {
    return undefined;
  }
  throw new InputError("a team's rule may not add a finalizer");
};
