import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '../../document/errors.ts';
import { asString, field } from '../../document/json.ts';
import { printDocuments } from '../output/print.ts';
import { runProgram, type Environment } from '../program.ts';
import type { Resource } from '../resource.ts';
import { objectsIn, parseDocuments } from '../sources/documents.ts';
import type { Root } from '../sources/root.ts';
import type { Program } from '../task.ts';

/** Linux refuses to start a program with a longer variable. */
const MAX_VARIABLE_BYTES = 131_000;

function pluginHome(env: Environment): string {
  const home = env.HOME ?? homedir();
  const parents = [env.XDG_CONFIG_HOME, join(home, '.config'), home];
  const homes = [
    env.KUSTOMIZE_PLUGIN_HOME,
    ...parents.map((parent) => parent && join(parent, 'kustomize', 'plugin')),
  ];
  const given = homes.filter((each): each is string => Boolean(each));
  return resolve(given.find((each) => existsSync(each)) ?? given[0]!);
}

/** Splits a line into words as a shell would, without expanding anything. */
function splitWords(line: string): string[] {
  const words = [''];
  for (const [token] of line.matchAll(/\s+|#.*|'[^']*'|"(?:\\.|[^"\\])*"|\\.|./gs)) {
    if (token === '"' || token === "'") {
      throw new InputError('"argsOneLiner" has a quote that is not closed');
    }
    if (/^[\s#]/.test(token)) words.push('');
    else if (token.startsWith("'")) words.push(words.pop()! + token.slice(1, -1));
    else words.push(words.pop()! + token.replace(/^"(.*)"$/s, '$1').replace(/\\(.)/gs, '$1'));
  }
  return words.filter(Boolean);
}

/**
 * A program in the plugin directory. It gets its configuration's file as its first argument, and
 * YAML as its input.
 */
export function execPlugin({ id, value }: Resource, root: Root): Program {
  const { env, enablePlugins } = root.context.options;
  if (!enablePlugins) {
    throw new InputError(
      `${id.kind} is not built in; pass --enable-alpha-plugins to run it as a plugin`,
    );
  }
  const parts = [id.group, id.version, id.kind.toLowerCase(), id.kind];
  if (parts.some((part) => /[/\\]|^\.\.$/.test(part))) {
    throw new InputError("a plugin's apiVersion and kind cannot be paths");
  }
  const path = join(pluginHome(env), ...parts);
  if (!existsSync(path)) {
    const goPlugin = existsSync(`${path}.so`)
      ? '; graft cannot load the Go plugin beside it, so make that a program'
      : '';
    throw new InputError(`there is no plugin at ${path}${goPlugin}`);
  }

  const argsFile = asString(field(value, 'argsFromFile'));
  const args = [
    ...splitWords(asString(field(value, 'argsOneLiner')) ?? ''),
    ...(argsFile ? root.readText(argsFile).split(/\r?\n/) : [])
      .map((line) => line.trimStart())
      .filter(Boolean),
  ];
  const config = printDocuments([value]);
  const variables = {
    ...env,
    KUSTOMIZE_PLUGIN_CONFIG_ROOT: root.directory,
    KUSTOMIZE_PLUGIN_CONFIG_STRING:
      Buffer.byteLength(config) < MAX_VARIABLE_BYTES ? config : undefined,
  };
  return (resources = []) => {
    const directory = mkdtempSync(join(tmpdir(), 'graft-plugin-'));
    try {
      const file = join(directory, 'config.yaml');
      writeFileSync(file, config);
      const input = printDocuments(resources);
      const invocation = {
        cwd: root.directory,
        env: variables,
        input,
        explain: (said: string) => said,
      };
      const { stdout, stderr } = runProgram(path, [file, ...args], invocation);
      if (stderr.trim()) root.context.warn(`${id.kind}: ${stderr.trim()}`);
      return objectsIn(parseDocuments(stdout, `the output of ${path}`));
    } finally {
      rmSync(directory, { recursive: true, force: true });
    }
  };
}
