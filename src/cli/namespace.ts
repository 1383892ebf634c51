import { InvalidArgumentError, Option } from 'commander';

/** What `namespaceOption` gives. */
export interface NamespaceFlag {
  readonly namespace?: string | undefined;
}

/** The `--namespace` of the commands that run rules on files. */
export const namespaceOption = (): Option =>
  new Option(
    '-n, --namespace <name>',
    'the namespace that rules see where a document has none; it is not written',
  ).argParser((name) => {
    if (/^[a-z\d]([-a-z\d]{0,61}[a-z\d])?$/.test(name)) return name;
    throw new InvalidArgumentError('A name has up to 63 lower-case letters, digits and "-".');
  });
