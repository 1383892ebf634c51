/** A place in a text. Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** One mistake in a text. */
export interface Problem extends Position {
  readonly message: string;
  /** The line that it is on, for showing with a caret. */
  readonly excerpt?: string;
}

/** What kind of fault an error reports. Code decides by this, never by the message. */
export type ErrorCode =
  /** Any fault that no other code describes. */
  | 'INVALID_INPUT'
  /** Mistakes in a text, each at its position in `problems`. */
  | 'INVALID_TEXT'
  /** The CEL in `expression` failed as it ran. The message may quote the values that it read. */
  | 'EXPRESSION_FAILED'
  /** A limit of cost, time or size was passed. The message holds nothing of any object. */
  | 'LIMIT_PASSED'
  /** A rule left a map or list in a state that its schema forbids, and that others could mend. */
  | 'INCOMPLETE'
  /** A JSON Patch's `test` failed, or what it removes is not there. */
  | 'PATCH_UNMET'
  /** graft refuses an HTTP request, with `status`. */
  | 'REQUEST_REFUSED'
  /** The API server refused a call, with `status`. */
  | 'API_SERVER_REFUSED';

export interface InputErrorOptions extends ErrorOptions {
  readonly code?: ErrorCode;
  readonly problems?: readonly Problem[];
  readonly expression?: string;
  readonly status?: number;
}

/**
 * graft's one error: a fault in what it was given. Its message is complete, so no stack is shown.
 */
export class InputError extends Error {
  override name = 'InputError';
  readonly code: ErrorCode;
  /** Where the fault lies, if it is in a text: every mistake that one pass over the text found. */
  readonly problems: readonly Problem[];
  readonly expression: string | undefined;
  /** An HTTP status. */
  readonly status: number | undefined;

  constructor(message?: string, options: InputErrorOptions = {}) {
    super(message, options);
    this.code = options.code ?? 'INVALID_INPUT';
    this.problems = options.problems ?? [];
    this.expression = options.expression;
    this.status = options.status;
  }
}

/** The fields that come with some codes. */
type DetailsOf<Code extends ErrorCode> = { readonly code: Code } & (Code extends 'EXPRESSION_FAILED'
  ? { readonly expression: string }
  : unknown) &
  (Code extends `${string}_REFUSED` ? { readonly status: number } : unknown);

/** Whether something that was thrown is an InputError with this code. */
export function hasCode<Code extends ErrorCode>(
  error: unknown,
  code: Code,
): error is InputError & DetailsOf<Code> {
  return error instanceof InputError && error.code === code;
}

/** A mistake as compilers write one: `file:line:column: message`. */
export function formatProblem({ file, line, column, message }: Problem): string {
  return `${file}:${line}:${column}: ${message}`;
}

/** The error for mistakes in a text. Its message lists them all. */
export function textError(problems: readonly Problem[]): InputError {
  return new InputError(problems.map(formatProblem).join('\n'), { code: 'INVALID_TEXT', problems });
}

/** The error for a limit that was passed. */
export function limitError(message: string): InputError {
  return new InputError(message, { code: 'LIMIT_PASSED' });
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  const hasMessage = typeof error === 'object' && error !== null && 'message' in error;
  return String(hasMessage ? error.message : error);
}
