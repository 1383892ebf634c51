import { once } from 'node:events';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { messageOf } from '../../document/errors.ts';
import { parseSelector, type Selector } from '../../document/selector.ts';
import { formatKind, parseKinds, type KindPattern } from '../../rules/kinds.ts';
import { isClusterWide } from '../../rules/tenancy.ts';
import type { ServeOptions } from '../../server/serve.ts';
import { addClusterFlags } from '../cluster-flags.ts';
import { examples, repeatable } from '../help.ts';
import type { Io } from '../io.ts';

const UNITS = { s: 1000, m: 60_000, h: 3_600_000 };
const BYTES: Record<string, number> = {
  k: 1e3,
  M: 1e6,
  G: 1e9,
  Ki: 2 ** 10,
  Mi: 2 ** 20,
  Gi: 2 ** 30,
};

/** `graft serve`. */
export function define(command: Command, io: Io): void {
  command
    .description('run the admission webhook')
    .addOption(
      new Option('--rules <path>', 'watch a file or directory of rules')
        .argParser(repeatable)
        .conflicts('namespace'),
    )
    .option(
      '--namespace <name>',
      'watch the ConfigMaps in this namespace that are labelled graft.dev/rules: "true"',
    )
    .option('--host <address>', 'the address of the webhook and admin ports', '127.0.0.1')
    .option('--port <number>', 'TLS port of /mutate and /validate', port, 8443)
    .option('--admin-port <number>', 'HTTP port of /healthz, /readyz and /metrics', port, 8081)
    .option(
      '--dry-run-port <number>',
      'HTTP port of dry runs and the playground, always on loopback',
      port,
      8088,
    )
    .option(
      '--tls-cert <file>',
      'the serving certificate, read again when it changes (default: a self-signed one)',
    )
    .option('--tls-key <file>', 'its private key')
    .addOption(
      new Option(
        '--tls-secret <name>',
        'serve the certificate in this Secret of the namespace',
      ).conflicts('tlsCert'),
    )
    .option('--tls-issue <host>', 'keep a certificate for this host name in that Secret')
    .addOption(
      new Option('--tls-lifetime <duration>', 'how long each one lasts')
        .argParser(duration)
        .default(8760 * UNITS.h, '8760h'),
    )
    .option(
      '--register <name>',
      "fill in the chart's webhook configurations of this name, and write Events and status",
    )
    .addOption(
      new Option('--shutdown-delay <duration>', 'how long to go on serving after SIGTERM')
        .argParser(duration)
        .default(0, '0s'),
    )
    .option(
      '--client-ca <file>',
      'take reviews only from clients with a certificate that this CA signed',
    )
    .option(
      '--tenant-kinds <kinds>',
      'let teams keep rules for these kinds in their namespaces, such as Pod,Collector',
      kinds,
    )
    .option('--tenant-selector <labels>', 'only in the namespaces with these labels', selector)
    .option(
      '--tenant-lookups <kinds>',
      'the kinds that teams may look up, beside ConfigMaps',
      kinds,
    )
    .option('--reconcile', 'bring stored objects into line with the rules that say "existing"')
    .option('--no-server-checks', "keep a rule's result even if the API server would refuse it")
    .option(
      '--annotate',
      'name the rules that changed an object in its annotation graft.dev/mutated-by',
    )
    .option(
      '--cache-budget <size>',
      "memory for look-ups and Namespaces, such as 64Mi (default: a third of Node's heap)",
      size,
    );
  addClusterFlags(command)
    .addHelpText('after', examples('graft serve --rules rules/', 'graft serve --namespace graft'))
    .action(async (options: ServeOptions) => {
      const mistake = mistakeIn(options);
      if (mistake) command.error(`error: ${mistake}`);
      // As process 1 of a container, it would ignore a signal for which it has no handler yet.
      const signalled = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
      const stop = await Promise.race([start(options, io), signalled.then(() => undefined)]);
      // Nothing has been served, and start-up may be waiting for a login that never ends.
      if (!stop) process.exit(0);
      await signalled;
      await stop();
    });
}

async function start(options: ServeOptions, io: Io): Promise<() => Promise<void>> {
  const { serve } = await import('../../server/serve.ts');
  const { createLog } = await import('../../server/log.ts');
  const { tuneRuntime } = await import('../../server/runtime.ts');
  tuneRuntime();
  return serve(options, createLog(io.terminal.stderr));
}

/** What is wrong with the flags as a whole, if anything. */
function mistakeIn(options: ServeOptions): string | undefined {
  if (!options.rules && !options.namespace) return 'give --rules <path> or --namespace <name>';
  if (!options.tlsCert !== !options.tlsKey) return '--tls-cert and --tls-key go together';
  if (options.tlsSecret && !options.namespace) return '--tls-secret needs --namespace';
  if ((options.tlsIssue ?? options.register) && !options.tlsSecret) {
    return '--tls-issue and --register need --tls-secret';
  }
  if ((options.kubeconfig ?? options.kubeContext ?? options.cacheBudget) && !options.namespace) {
    return '--kubeconfig, --kube-context and --cache-budget need --namespace';
  }
  if (options.tenantKinds && !options.namespace) return '--tenant-kinds needs --namespace';
  if ((options.tenantSelector ?? options.tenantLookups) && !options.tenantKinds) {
    return '--tenant-selector and --tenant-lookups need --tenant-kinds';
  }
  if (options.reconcile && !options.namespace) return '--reconcile needs --namespace';
  if (options.tlsLifetime < 10 * UNITS.s) return '--tls-lifetime is at least 10s';
  return undefined;
}

function kinds(text: string): KindPattern[] {
  const patterns = asArgument(() => text.split(',').flatMap((each) => parseKinds(each.trim())));
  const wrong = patterns.find((pattern) => pattern.kind === undefined || isClusterWide(pattern));
  if (!wrong) return patterns;
  throw new InvalidArgumentError(
    `Name each kind, and only namespaced ones, not ${formatKind(wrong)}.`,
  );
}

function selector(text: string): Selector {
  return asArgument(() => parseSelector(text));
}

function asArgument<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a number from 0 to 65535.');
}

function size(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,15}(?:\.\d+)?)([KMG]i|[kMG])?$/.exec(text) ?? [];
  const bytes = Math.floor(Number(amount) * (BYTES[unit] ?? 1));
  if (bytes > 0) return bytes;
  throw new InvalidArgumentError(
    'A size is a number of bytes above 0, such as 64Mi, 1.5Gi or 100M.',
  );
}

function duration(text: string): number {
  const [, amount, unit] = /^(\d{1,6})([smh])$/.exec(text) ?? [];
  if (amount) return Number(amount) * UNITS[unit as keyof typeof UNITS];
  throw new InvalidArgumentError('A duration is a whole number and s, m or h, such as 30s.');
}
