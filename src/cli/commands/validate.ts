import type { Command } from 'commander';
import { formatProblem, hasCode, type Problem } from '../../document/errors.ts';
import { field } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import {
  apiVersionOf,
  describeResource,
  gvkOf,
  namespaceOf,
  type Gvk,
} from '../../document/resource.ts';
import { objectsIn, problemAt, type Placed } from '../../formats/objects.ts';
import { parseText, spanOf, type ParsedText } from '../../formats/read.ts';
import { holdsRules } from '../../rules/load/config-map.ts';
import { RuleLoader } from '../../rules/load/loader.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindTyposIn } from '../../kubernetes/kind-typos.ts';
import { validate, type SchemaViolation } from '../../kubernetes/schema/validate.ts';
import { violationsOf } from '../../kubernetes/validation/index.ts';
import type { Surroundings } from '../../rules/surroundings.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument, readTexts, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { readSurroundings, schemaOption } from '../rules/load.ts';
import { renderProblem } from '../show-error.ts';

export function define(command: Command, io: Io): void {
  command
    .description('check manifests as the API server would, and rules as rules')
    .addArgument(inputsArgument())
    .addOption(schemaOption())
    .addOption(excludeOption())
    .addHelpText('after', examples('graft validate --schema crds/ manifests/ rules/'))
    .action(async (names: string[], options: InputFlags & { schema?: string[] }) => {
      const show = (problems: readonly Problem[]): void => {
        for (const problem of problems) io.out.line(renderProblem(problem, io.out.paint));
        io.hasFinding ||= problems.length > 0;
      };
      const files = (await readTexts(names, io, options)).flatMap(({ text, file }) => {
        try {
          io.progress.show(`reading ${file}`);
          const reading = { checkpoint: io.progress.tick };
          return [objectsIn(parseText(text, file, 'kubectl', undefined, reading))];
        } catch (error) {
          if (!hasCode(error, 'INVALID_TEXT')) throw error;
          show(error.problems);
          return [];
        }
      });
      const surroundings = await readSurroundings(options, files.flat(), io);
      for (const objects of files) {
        const manifests = objects
          .filter((object) => !isRule(object))
          .flatMap((object) => checkManifest(object, surroundings, io));
        const rules = checkRules(
          objects.filter((object) => isRule(object) || holdsRules(object.value)),
          surroundings.schemas,
          io,
        );
        show([...manifests, ...rules].sort((a, b) => a.line - b.line));
      }
    });
}

function isRule({ value }: Placed): boolean {
  const { group, kind } = gvkOf(value);
  return (
    group.startsWith('graft') || (/^(rule)?$/i.test(kind) && field(value, 'pipeline') !== undefined)
  );
}

function checkRules(objects: readonly Placed[], schemas: SchemaCatalog, io: Io): Problem[] {
  const sources = [...new Map(objects.map(({ text, index }) => [index, text]))].map(
    ([index, text]) => ({
      file: text.source.file,
      text: documentAlone(text, index),
    }),
  );
  const { rejected, warnings } = new RuleLoader({ warnForAdmission: true }).load(sources, schemas);
  for (const warning of warnings) io.warn(formatProblem(warning));
  return rejected.flatMap(({ errors }) => errors);
}

/** One document's text, on the lines where it is in its file. */
function documentAlone(parsed: ParsedText, index: number): string {
  const [start, end] = spanOf(parsed, index);
  return '\n'.repeat(parsed.source.position(start).line - 1) + parsed.source.text.slice(start, end);
}

function checkManifest(object: Placed, { schemas, context }: Surroundings, io: Io): Problem[] {
  io.progress.show(`checking ${object.text.source.file}`);
  const typos = kindTyposIn(object);
  if (typos.length > 0) return typos;
  const gvk = gvkOf(object.value);
  const schema = schemas.find(gvk);
  const subject = describeResource(object.value);
  if (schema) {
    const mismatches = validate(object.value, schema);
    const cluster = context.clusterState?.(namespaceOf(object.value));
    const admitted = { kind: gvk, subresource: '', oldObject: null, schema, cluster };
    const refusals = violationsOf(object.value, admitted).filter(
      ({ location }) => !mismatches.some((mismatch) => explains(mismatch, location)),
    );
    return [
      ...mismatches.map(({ location, message, code }) => {
        const part = code === 'UNKNOWN_FIELD' ? 'key' : 'value';
        return problemAt(object, `${subject}: ${message}`, location, part);
      }),
      ...refusals.map(({ location, reason }) =>
        problemAt(object, `${subject}: ${formatLocation(location)}: ${reason}`, location),
      ),
    ];
  }
  const mistake = mistakeInType(gvk, schemas);
  if (mistake) return [problemAt(object, `${subject}: ${mistake.message}`, [mistake.key])];
  const reason = gvk.kind
    ? `there is no schema for ${apiVersionOf(gvk)}/${gvk.kind}; give its CRD with --schema`
    : 'it has no kind';
  io.warn(formatProblem(problemAt(object, `${subject} is not checked: ${reason}`)));
  return [];
}

/**
 * Whether a mismatch with the schema is also the cause of a violation at this location: one that is
 * in it, or for a field that is missing or misspelt, beside it.
 */
function explains({ location, code }: SchemaViolation, other: Location): boolean {
  const place = code === 'UNKNOWN_FIELD' ? location.slice(0, -1) : location;
  const isInside = place.every((step, depth) => step === other[depth]);
  const isAboutKey = code === 'UNKNOWN_FIELD' || code === 'MISSING_FIELD';
  return isInside && (!isAboutKey || other.length <= place.length + 1);
}

/** Why a type without a schema cannot simply be one that we were not told of. */
function mistakeInType(
  gvk: Gvk,
  schemas: SchemaCatalog,
): { key: string; message: string } | undefined {
  const { group, version, kind } = gvk;
  if (!kind && !version) return undefined;
  if (!kind || !version) {
    return {
      key: kind ? 'kind' : 'apiVersion',
      message: `"${kind ? 'apiVersion' : 'kind'}" is missing`,
    };
  }
  // A custom group always has a dot in its name.
  const isCustom = group.includes('.');
  const known = [...builtinKinds(), ...schemas.given.map((each) => each.gvk)].filter(
    (each) => !isCustom || each.group === group,
  );
  const served = known.filter((each) => each.kind === kind).map(apiVersionOf);
  if (served.length > 0) {
    return {
      key: 'apiVersion',
      message: `${kind} is not in ${apiVersionOf(gvk)}, but in ${[...new Set(served)].join(', ')}`,
    };
  }
  const kinds = known.filter((each) => each.group === group).map((each) => each.kind);
  const isOurs =
    !isCustom ||
    builtinKinds().some((each) => each.group === group) ||
    kinds.some((each) => each.toLowerCase() === kind.toLowerCase());
  return isOurs
    ? { key: 'kind', message: `unknown kind "${kind}"${suggest(kind, new Set(kinds))}` }
    : undefined;
}
