import { textError } from '../../document/errors.ts';
import { describeResource, gvkOf } from '../../document/resource.ts';
import { printJson } from '../../formats/json.ts';
import { problemAt } from '../../formats/objects.ts';
import type { RuleTrace, StepTrace } from '../../rules/outcome.ts';
import { namespaceFor } from '../../rules/request.ts';
import type { Surroundings } from '../../rules/surroundings.ts';
import { printable, type Io, type Paint } from '../io.ts';
import type { Mutated } from '../../manifests/mutate.ts';

const MAX_VALUE_LENGTH = 120;
const COLOURS: Record<string, 'green' | 'red'> = { changed: 'green', denied: 'red', failed: 'red' };

/** Shows traces, warnings and denials. A denial is a finding; a rule's failure is thrown. */
export function report(mutated: readonly Mutated[], io: Io): void {
  for (const { object, outcome } of mutated) {
    const { trace, warnings, denials } = outcome;
    if (!trace && warnings.length + denials.length === 0) continue;
    const { file, line } = problemAt(object, '');
    const subject = `${file}:${line}: ${describeResource(object.value)}`;
    if (trace) {
      io.err.line(
        [
          io.err.paint('bold', printable(subject)),
          ...trace.flatMap((rule) => explainRule(rule, io.err.paint)),
        ].join('\n'),
      );
    }
    for (const warning of warnings) io.warn(`${subject}: ${warning}`);
    for (const denial of denials) {
      io.err.line(`${io.err.paint('red', 'denied:')} ${printable(`${subject}: ${denial}`)}`);
    }
    io.hasFinding ||= denials.length > 0;
  }
  const failures = mutated.flatMap(({ object, outcome }) =>
    outcome.failures.map(({ message }) =>
      problemAt(object, `${describeResource(object.value)}: ${message}`),
    ),
  );
  if (failures.length > 0) throw textError(failures);
}

/**
 * Warns of rules that read a Namespace that is not at hand. They match nothing or fail, though they
 * work in a cluster. `cure` says how this command can be given one.
 */
export function reportLackingNamespaces(
  mutated: readonly Mutated[],
  { schemas, namespace: fallback }: Surroundings,
  io: Io,
  cure = 'give it with --context',
): void {
  for (const { object, outcome } of mutated) {
    if (outcome.lackingNamespace.length === 0) continue;
    if (schemas.servingOf(gvkOf(object.value))?.namespaced === false) continue;
    const namespace = namespaceFor(object.value, schemas, fallback);
    const problem = namespace
      ? `the Namespace "${namespace}", which is not among the inputs; ${cure}`
      : `the Namespace of an object that names none; name one with --namespace, and ${cure}`;
    for (const rule of outcome.lackingNamespace) io.warnOnce(`the rule "${rule}" reads ${problem}`);
  }
}

function explainRule({ rule, result, reason, steps }: RuleTrace, paint: Paint): string[] {
  return [
    `  ${rule}: ${verdict(result, reason, paint)}`,
    ...steps.flatMap((step) => explainStep(step, paint)),
  ];
}

function explainStep(
  { step, name, at, pass, result, reason, patch = [] }: StepTrace,
  paint: Paint,
): string[] {
  const heading = printable(
    `${step} ${name}${at ? ` at ${at}` : ''}${pass > 1 ? ` (pass ${pass})` : ''}`,
  );
  const changes = patch.map((change) => {
    const value = 'value' in change ? ` ${printJson(change.value)}` : '';
    const shown = value.length > MAX_VALUE_LENGTH ? `${value.slice(0, MAX_VALUE_LENGTH)}…` : value;
    return printable(`      ${change.op} ${change.path}${shown}`);
  });
  return [`    ${heading}: ${verdict(result, reason, paint)}`, ...changes];
}

function verdict(result: string, reason: string | undefined, paint: Paint): string {
  const colour = COLOURS[result] ?? 'dim';
  return paint(colour, result) + (reason ? `: ${printable(reason)}` : '');
}
