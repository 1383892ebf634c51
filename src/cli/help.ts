/** The end of a command's help: `command.addHelpText('after', examples(…))`. */
export const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;

/** Gathers the values of an option that may be given more than once. */
export const repeatable = (value: string, earlier: readonly string[] = []): string[] => [
  ...earlier,
  value,
];
