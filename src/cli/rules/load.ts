import { Option } from 'commander';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { objectsIn, type Placed } from '../../formats/objects.ts';
import { loadRules, type LoadOptions, type RuleSource } from '../../rules/load/loader.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../../kubernetes/schema/openapi.ts';
import { surroundingsOfManifests } from '../../manifests/mutate.ts';
import type { Surroundings } from '../../rules/surroundings.ts';
import { repeatable } from '../help.ts';
import { readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import type { NamespaceFlag } from '../namespace.ts';

/** The `--schema` of the commands that need to know custom kinds. */
export const schemaOption = (): Option =>
  new Option(
    '--schema <path>',
    'CRDs or OpenAPI documents, for custom kinds; may be repeated',
  ).argParser(repeatable);

/** The objects in the files that an option names. */
async function readObjects(names: readonly string[] | undefined, io: Io): Promise<Json[]> {
  const inputs = names ? await readInputs(names, io, { repeatedKeys: 'last' }) : [];
  return inputs.flatMap(({ parsed }) => objectsIn(parsed)).map(({ value }) => value);
}

/** The flags that tell of surroundings. */
export interface SurroundingsFlags extends NamespaceFlag {
  readonly schema?: readonly string[] | undefined;
  readonly context?: readonly string[] | undefined;
}

/** The surroundings of some manifests, with what `--schema` and `--context` add. */
export async function readSurroundings(
  flags: SurroundingsFlags,
  objects: readonly Pick<Placed, 'value'>[],
  io: Io,
): Promise<Surroundings> {
  const named: KindSchema[] = [];
  for (const name of flags.schema ?? []) {
    const schemas = (await readObjects([name], io)).flatMap(kindSchemasOf);
    if (schemas.length === 0) {
      throw new InputError(`${name}: there is no CRD here, and no OpenAPI definition of a kind`);
    }
    named.push(...schemas);
  }
  const context = await readObjects(flags.context, io);
  return surroundingsOfManifests(objects, { named, context, namespace: flags.namespace });
}

/** Loads rules and shows their warnings. Finding none is an error, not a silent success. */
export function requireRules(
  sources: readonly RuleSource[],
  schemas: SchemaCatalog,
  io: Io,
  options?: LoadOptions,
): RuleSet {
  const { rules, warnings } = loadRules(sources, options, schemas);
  for (const warning of warnings) io.warnAt(warning);
  if (rules.rules.length === 0) {
    throw new InputError(`there is no rule in ${sources.map(({ file }) => file).join(', ')}`);
  }
  return rules;
}
