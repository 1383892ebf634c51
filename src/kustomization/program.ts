import { spawnSync } from 'node:child_process';
import { InputError } from '../document/errors.ts';
import { onFile } from '../formats/files.ts';

/** Environment variables. */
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
  const options = { cwd, env, input, timeout: limit, maxBuffer: Infinity };
  const result = spawnSync(program, args, { ...options, encoding: 'utf8' });
  const { status, signal, stdout, stderr } = result;
  const error: NodeJS.ErrnoException | undefined = result.error;
  const timedOut = error?.code === 'ETIMEDOUT';
  // A program need not read its input, so a broken pipe is no failure.
  if (error && !timedOut && error.code !== 'EPIPE') {
    onFile(program, () => {
      throw error;
    });
  }
  if (status === 0) return { stdout, stderr };
  let how = signal ? `was ended by ${signal}` : `exited with ${status}`;
  if (timedOut) how = `took more than ${timeout} s`;
  const said = [stderr.trim(), explain?.(stdout).trim()].filter(Boolean).join('\n');
  throw new InputError(`${program} ${how}${said && `: ${said}`}`);
}
