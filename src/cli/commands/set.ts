import type { Command } from 'commander';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import { readPlainScalar } from '../../formats/yaml-scalars.ts';
import { parseYaml } from '../../formats/yaml.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { changeAt } from '../change-at.ts';
import { examples } from '../help.ts';
import { inputsArgument, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, withResultOptions, type ResultOptions } from '../results.ts';

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description('write a value at a path, and leave the rest of the file alone')
    .argument('<path>', 'missing map keys are created')
    .argument('<value>', 'YAML or JSON, such as 3, nginx:1.27 or {cpu: 100m}')
    .addArgument(inputsArgument())
    .option('--string', 'take the value as text, whatever it looks like')
    .addHelpText(
      'after',
      examples(
        'graft set --in-place spec.replicas 3 deployment.yaml',
        "graft set 'spec.containers[name=app].resources.limits' '{memory: 1Gi}' pod.yaml",
      ),
    )
    .action(
      async (
        text: string,
        value: string,
        names: string[],
        options: ResultOptions & { string?: boolean },
      ) => {
        const path = parsePath(text);
        const inputs = await readInputs(names, io, 'editor');
        deliver(
          changeAt(
            path,
            inputs,
            (old, schema) => (options.string ? value : readArgument(value, old, schema)),
            (message) => io.warn(message),
          ),
          options,
          io,
        );
      },
    );
}

/** What a value on the command line means at one place. Where YAML would lose its spelling, as of `1.10`, it is text. */
function readArgument(text: string, old: Json | undefined, schema: Schema | undefined): Json {
  const types = schema?.types ?? [];
  const isQuoted = /^(".*"|'.*')$/s.test(text);
  if (types.length === 1 && types[0] === 'string' && !isQuoted && text !== 'null') return text;
  if (isQuoted || /^[[{]|^-\s|:\s/.test(text)) {
    const [value = null, ...more] = parseYaml(text, '<value>', 'editor');
    if (more.length > 0)
      throw new InputError('the value holds several documents; use --string if it is text');
    return value;
  }
  const value = readPlainScalar(text);
  const fitsOld =
    typeof old === typeof value &&
    (typeof value === 'boolean' || (Number.isInteger(old) && !text.includes('.')));
  const isExpected = types.length > 0 ? !types.includes('string') : fitsOld;
  return !Number.isNaN(value) && (String(value) === text || (isExpected && text !== ''))
    ? value
    : text;
}
