import { Option } from 'commander';
import { formatProblem, InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { kindOf } from '../../document/resource.ts';
import { objectsIn, type Placed } from '../../formats/objects.ts';
import { loadRules, type LoadOptions, type RuleSource } from '../../rules/load/loader.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../../kubernetes/schema/openapi.ts';
import { repeatable } from '../help.ts';
import { readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';

export const schemaOption = (): Option =>
  new Option(
    '--schema <path>',
    'CRDs or OpenAPI documents, for custom kinds; may be repeated',
  ).argParser(repeatable);

/** The objects in the files that an option names. */
export async function readObjects(names: readonly string[] | undefined, io: Io): Promise<Json[]> {
  const inputs = names ? await readInputs(names, io) : [];
  return inputs.flatMap(({ parsed }) => objectsIn(parsed)).map(({ value }) => value);
}

/** The built-in schemas, those of any CRDs among the objects at hand, and above them those of `--schema`. */
export async function readSchemas(
  names: readonly string[] | undefined,
  objects: readonly Placed[],
  io: Io,
): Promise<SchemaCatalog> {
  const definitions = objects
    .map(({ value }) => value)
    .filter((value) => kindOf(value) === 'CustomResourceDefinition');
  const schemas = definitions.flatMap(kindSchemasOf);
  for (const name of names ?? []) {
    const given = (await readObjects([name], io)).flatMap(kindSchemasOf);
    if (given.length === 0)
      throw new InputError(`${name}: there is no CRD here, and no OpenAPI definition of a kind`);
    schemas.push(...given);
  }
  return new SchemaCatalog(schemas);
}

/** Loads rules and shows their warnings. Finding none is an error, since nothing would then happen in silence. */
export function requireRules(
  sources: readonly RuleSource[],
  schemas: SchemaCatalog,
  io: Io,
  options?: LoadOptions,
): RuleSet {
  const { rules, warnings } = loadRules(sources, options, schemas);
  for (const warning of warnings) io.warn(formatProblem(warning));
  if (rules.rules.length === 0)
    throw new InputError(`there is no rule in ${sources.map(({ file }) => file).join(', ')}`);
  return rules;
}
