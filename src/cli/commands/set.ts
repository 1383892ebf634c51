import type { Command } from 'commander';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import { readPlainScalar } from '../../formats/yaml-scalars.ts';
import { parseYaml } from '../../formats/yaml.ts';
import { changeAt, type ChangeOptions, type Target } from '../change-at.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument } from '../inputs.ts';
import type { Io } from '../io.ts';
import { withResultOptions } from '../results.ts';

interface Options extends ChangeOptions {
  readonly string?: boolean;
}

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description('write a value at a path, and leave the rest of the file alone')
    .argument('<path>', 'missing map keys are created')
    .argument('<value>', 'YAML or JSON, such as 3, nginx:1.27 or {cpu: 100m}')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .option('--string', 'take the value as text, whatever it looks like')
    .addHelpText(
      'after',
      examples(
        'graft set --in-place spec.replicas 3 deployment.yaml',
        "graft set 'spec.containers[name=app].resources.limits' '{memory: 1Gi}' pod.yaml",
      ),
    )
    .action((path: string, value: string, names: string[], options: Options) => {
      const change = (target: Target): Json =>
        options.string ? value : readArgument(value, target);
      return changeAt(parsePath(path), change, names, { ...options, checksSchema: true }, io);
    });
}

/** What a value means at one place. It is text where YAML would respell it, as it would `1.10`. */
function readArgument(text: string, { old, schema, format }: Target): Json {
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
  // In YAML, an unquoted `1.10` is often a version. TOML would have that in quotes.
  const isNumber = format === 'toml' || (Number.isInteger(old) && !text.includes('.'));
  const fitsOld = typeof old === typeof value && (typeof value === 'boolean' || isNumber);
  const isExpected = types.length > 0 ? !types.includes('string') : fitsOld;
  const isMeant = String(value) === text || (isExpected && text !== '');
  return isMeant && !Number.isNaN(value) ? value : text;
}
