import { spawnSync } from 'node:child_process';
import { InputError } from '../document/errors.ts';
import { onFile } from '../formats/files.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

interface Invocation {
  readonly cwd: string;
  readonly env: Environment;
  readonly input?: string;
  /** In seconds. */
  readonly timeout?: number;
  /** What the output of a failed run says of the failure. */
  readonly explain?: (stdout: string) => string;
}

/** Runs a program, never through a shell. Its failure is an error that holds what it said. */
export function runProgram(
  program: string,
  args: readonly string[],
  { cwd, env, input = '', timeout, explain }: Invocation,
): { stdout: string; stderr: string } {
  const limit = timeout && Math.ceil(timeout * 1000);
  const { error, status, signal, stdout, stderr } = onFile(program, () => {
    const result = spawnSync(program, args, {
      cwd,
      env,
      input,
      timeout: limit,
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    // A program need not read its input.
    if (result.error && !/EPIPE|ETIMEDOUT/.test(result.error.message)) throw result.error;
    return result;
  });
  if (status === 0) return { stdout, stderr };
  const timedOut = error?.message.includes('ETIMEDOUT');
  const how = timedOut
    ? `took more than ${timeout} s`
    : signal
      ? `was ended by ${signal}`
      : `exited with ${status}`;
  const said = [stderr.trim(), explain?.(stdout).trim()].filter(Boolean).join('\n');
  throw new InputError(`${program} ${how}${said && `: ${said}`}`);
}
