import type { Command } from 'commander';
import { asList, asMap, field, isList, isMap, type Json } from '../../document/json.ts';
import { printYaml } from '../../formats/print-yaml.ts';
import { runTests, type TestFailure } from '../../rules/tests.ts';
import { examples } from '../help.ts';
import { excludeOption, readTexts, type InputFlags } from '../inputs.ts';
import { printable, type Io, type Paint } from '../io.ts';
import { namespaceOption } from '../namespace.ts';
import { readSurroundings, requireRules, schemaOption } from '../rules/load.ts';
import type { SurroundingsFlags } from '../rules/load.ts';
import { unifiedDiff } from '../unified-diff.ts';

export function define(command: Command, io: Io): void {
  command
    .description("run rules' own tests")
    .argument('<paths...>', 'files or directories of rules')
    .addOption(schemaOption())
    .addOption(namespaceOption())
    .addOption(excludeOption())
    .addHelpText('after', examples('graft test rules/'))
    .action(async (names: string[], options: InputFlags & SurroundingsFlags) => {
      const { schemas } = await readSurroundings(options, [], io);
      const { rules } = requireRules(await readTexts(names, io, options), schemas, io, {
        tests: false,
        warnForAdmission: true,
      });
      const { paint } = io.out;
      const results = rules.flatMap((rule) => {
        io.progress.show(`testing ${rule.name}`);
        return runTests(rule, { schemas, namespace: options.namespace }).map((result) => ({
          rule,
          ...result,
        }));
      });
      for (const { rule, name, failure, warnings } of results) {
        const title = printable(`${rule.name}: ${name}`);
        if (failure) {
          io.out.write(
            `${paint('red', 'FAIL')} ${title} (${rule.source})\n${explain(failure, paint)}`,
          );
        } else io.out.line(`${paint('green', 'ok')}   ${title}`);
        for (const warning of warnings) io.warn(`in the test "${name}", ${warning}`);
      }
      const failed = results.filter(({ failure }) => failure).length;
      const untested = rules.filter(({ tests }) => tests.length === 0).map(({ name }) => name);
      const note = untested.length > 0 ? `; no tests in ${untested.join(', ')}` : '';
      io.out.line(`${results.length - failed} passed, ${failed} failed${note}`);
      io.hasFinding = failed > 0;
    });
}

function explain({ message, expected, actual }: TestFailure, paint: Paint): string {
  const reason = `     ${printable(message)}\n`;
  if (expected === undefined || actual === undefined) return reason;
  return (
    reason +
    unifiedDiff(
      { name: 'expected', parts: [printYaml(inOrderOf(actual, expected))] },
      { name: 'actual', parts: [printYaml(actual)] },
      paint,
    )
  );
}

/** A value with its keys in the order of a model's, so that a diff shows only what differs. */
function inOrderOf(model: Json | undefined, value: Json): Json {
  if (isList(value)) return value.map((element, index) => inOrderOf(asList(model)[index], element));
  if (!isMap(value)) return value;
  const keys = Object.keys({ ...asMap(model), ...value }).filter((key) =>
    Object.hasOwn(value, key),
  );
  return Object.fromEntries(keys.map((key) => [key, inOrderOf(field(model, key), value[key]!)]));
}
