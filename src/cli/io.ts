import { formatProblem, InputError, type Problem } from '../document/errors.ts';
import { Progress } from './progress.ts';

interface Stream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(chunk: string | Uint8Array): unknown;
}

/** What the command line uses of `process`, so that tests can stand in for it. */
export interface Terminal {
  readonly stdin: AsyncIterable<Uint8Array> & { readonly isTTY?: boolean };
  readonly stdout: Stream;
  readonly stderr: Stream;
  readonly env: Readonly<Record<string, string | undefined>>;
}

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

/** Colours a text, if it is bound for a terminal that wants colour. */
export type Paint = (colour: keyof typeof COLOURS, text: string) => string;

const isScreen = (stream: Stream, env: Terminal['env']): boolean =>
  stream.isTTY === true && env.TERM !== 'dumb';

/** One of the two output streams. */
export class Channel {
  readonly hasColour: boolean;

  constructor(
    private readonly stream: Stream,
    env: Terminal['env'],
    private readonly progress: Progress,
  ) {
    this.hasColour = isScreen(stream, env) && !env.NO_COLOR;
  }

  readonly paint: Paint = (colour, text) =>
    this.hasColour ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;

  write(chunk: string | Uint8Array): void {
    if (chunk.length === 0) return;
    this.progress.clear();
    this.stream.write(chunk);
  }

  line(text: string): void {
    this.write(`${text}\n`);
  }
}

/** A command's way to the outside: results go to `out`, and messages to `err`. */
export class Io {
  readonly out: Channel;
  readonly err: Channel;
  readonly progress: Progress;
  /** Set by a command that worked and found something to report, which makes the exit code 1. */
  hasFinding = false;
  #hasReadStdin = false;
  readonly #warnedOnce = new Set<string>();

  constructor(readonly terminal: Terminal) {
    const { stdout, stderr, env } = terminal;
    this.progress = new Progress(isScreen(stderr, env) ? stderr : undefined);
    this.out = new Channel(stdout, env, this.progress);
    this.err = new Channel(stderr, env, this.progress);
  }

  async readStdin(): Promise<Uint8Array> {
    if (this.#hasReadStdin) {
      throw new InputError('standard input can be read only once; name the other input');
    }
    this.#hasReadStdin = true;
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.terminal.stdin) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  warn(message: string): void {
    this.err.line(`${this.err.paint('yellow', 'warning:')} ${printable(message)}`);
  }

  /** For a warning that any number of documents may give. */
  warnOnce(message: string): void {
    if (!this.#warnedOnce.has(message)) this.warn(message);
    this.#warnedOnce.add(message);
  }

  readonly warnAt = (problem: Problem): void => this.warn(formatProblem(problem));

  /** Tells of something that is as it should be, but that the user may not expect. */
  note(message: string): void {
    this.err.line(`${this.err.paint('cyan', 'note:')} ${printable(message)}`);
  }
}

/** Keeps text from a file from steering the terminal that shows it. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\t\n]/gu, '\uFFFD');
