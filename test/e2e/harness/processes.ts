import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { basename } from 'node:path';
import { eventually } from './eventually.ts';

/** A child process whose output is kept, and which cannot outlive the tests. */
export class Child {
  stdout = '';
  stderr = '';
  /** The exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  readonly process: ChildProcess;
  running = true;

  constructor(command: string, args: readonly string[], { input, ...options }: RunOptions = {}) {
    const child = (this.process = spawn(command, args, options));
    child.stdout!.setEncoding('utf8').on('data', (chunk) => (this.stdout += chunk));
    child.stderr!.setEncoding('utf8').on('data', (chunk) => (this.stderr += chunk));
    child.stdin!.on('error', () => {}).end(input);
    child.on('error', (error) => (this.stderr += error.message));
    // The watchdog's input ends when this process does, however it dies.
    const watchdog =
      child.pid && spawn('sh', ['-c', `read _; kill -9 ${child.pid}`], { detached: true });
    this.exited = new Promise((resolve) =>
      child.on('close', (code, signal) => {
        this.running = false;
        if (watchdog) watchdog.kill('SIGKILL');
        resolve(code ?? signal!);
      }),
    );
  }

  get logs(): string {
    return this.stdout + this.stderr;
  }

  /** Waits until a probe passes. If the process ends first or the probe never does, fails with the logs. */
  async until(probe: () => Promise<boolean>): Promise<void> {
    const passed = await eventually(() => !this.running || probe(), { timeout: 120_000 }).catch(
      () => false,
    );
    if (passed && this.running) return;
    await this.stop();
    throw new Error(
      `${basename(this.process.spawnfile)} did not become ready:\n${this.logs.slice(-4000)}`,
    );
  }

  stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | string> {
    this.process.kill(signal);
    return this.exited;
  }
}

export interface RunOptions extends SpawnOptions {
  input?: string;
}

/** Runs a command to its end without blocking the event loop. A failure is thrown, with the command's output. */
export async function run(command: string, args: readonly string[], options?: RunOptions) {
  const child = new Child(command, args, options);
  const code = await child.exited;
  const result = { code, stdout: child.stdout, stderr: child.stderr };
  if (code === 0) return result;
  throw Object.assign(
    new Error(`${basename(command)} ${args.join(' ')} ended with ${code}:\n${child.logs}`),
    result,
  );
}
