import type { Command } from 'commander';

/** Adds the flags of a `ClusterChoice`. `--context` names objects elsewhere, so this is Helm's. */
export function addClusterFlags(command: Command): Command {
  return command
    .option('--kubeconfig <file>', 'use this kubeconfig (default: as kubectl does)')
    .option('--kube-context <name>', "use this context of it (default: the kubeconfig's current)");
}
