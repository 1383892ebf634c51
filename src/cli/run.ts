// The command line. Each file of commands/ defines one command, and is loaded only to run it. Most
// take the same way: inputs.ts reads what the user named, the command works on the documents, and
// results.ts prints or saves them. io.ts is their way to the terminal, and show-error.ts words what
// they throw.
import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { Command, CommanderError } from 'commander';
import { Io, type Terminal } from './io.ts';
import { showError } from './show-error.ts';

/** What each file of `commands/` exports. The file's name is the command's. */
interface CommandModule {
  readonly define: (command: Command, io: Io) => void;
}

const COMMANDS = new URL('commands/', import.meta.url);
const EXTENSION = extname(import.meta.url);

/** Runs the command line and gives its exit code: 0, 1 for a finding, or 2 for an error. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const io = new Io(terminal);
  const program = createProgram(io);
  try {
    for (const name of commandsNeededFor(args)) {
      const { define } = (await import(`./commands/${name}.ts`)) as CommandModule;
      define(program.command(name), io);
    }
    await program.parseAsync(args, { from: 'user' });
    return io.hasFinding ? 1 : 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    showError(error, io.err, program.opts().stack === true);
    return 2;
  } finally {
    io.progress.clear();
  }
}

/** Only the command that is asked for is loaded, so that none pays for the libraries of another. */
function commandsNeededFor(args: readonly string[]): string[] {
  const names = readdirSync(COMMANDS)
    .filter((file) => file.endsWith(EXTENSION))
    .map((file) => file.slice(0, -EXTENSION.length));
  const asked = args.find((arg) => arg !== '--stack') ?? '';
  if (asked === '--version' || asked === '-V') return [];
  return names.includes(asked) ? [asked] : names.sort();
}

function createProgram(io: Io): Command {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { description, version } = JSON.parse(manifest) as { description: string; version: string };
  return new Command('graft')
    .description(description)
    .version(version)
    .option('--stack', 'show the stack trace of an error')
    .addHelpText('after', '\nExample:\n  graft apply --rules rules.yaml deployment.yaml')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => io.out.write(text),
      writeErr: (text) => io.err.write(text),
    })
    .exitOverride();
}
