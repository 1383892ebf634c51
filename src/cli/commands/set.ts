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

interface Options extends ResultOptions {
  readonly string?: boolean;
}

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
    .action(async (text: string, value: string, names: string[], options: Options) => {
      const path = parsePath(text);
      const inputs = await readInputs(names, io, 'editor');
      const change = (old: Json | undefined, schema: Schema | undefined): Json =>
        options.string ? value : readArgument(value, old, schema);
      const results = changeAt(path, inputs, change, (message) => io.warn(message));
      deliver(results, options, io);
    });
}

/** What a value means at one place. It is text where YAML would respell it, as it would `1.10`. */
function readArgument(text: string, old: Json | undefined, schema: Schema | undefined): Json {
  const types = schema?.types ?? [];
  const isQuoted = /^(".*"|'.*')$/s.test(text);
  if (types.length === 1 && types[0] === 'string' && !isQuoted && text !== 'null') return text;
  if (isQuoted || /^[[{]|^-\s|:\s/.test(text)) {
    const [value = null, ...more] = parseYaml(text, '<value>', 'editor');
    if (more.length > 0) {
      throw new InputError('the value holds several documents; use --string if it is text');
    }
    return value;
  }
  const value = readPlainScalar(text);
  const fitsOld =
    typeof old === typeof value &&
    (typeof value === 'boolean' || (Number.isInteger(old) && !text.includes('.')));
  const isExpected = types.length > 0 ? !types.includes('string') : fitsOld;
  const isMeant = String(value) === text || (isExpected && text !== '');
  return isMeant && !Number.isNaN(value) ? value : text;
}
