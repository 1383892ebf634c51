import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Cluster } from './cluster.ts';
import { Graft } from './graft.ts';
import { freePorts } from './network.ts';

/** Starts graft as a Pod describes it: its arguments, environment, mounted ConfigMaps and ServiceAccount. */
export async function startPod(
  cluster: Cluster,
  { metadata, spec },
  address: string,
): Promise<Graft> {
  const [container] = spec.containers;
  const fields = { 'status.podIP': address };
  const env = Object.fromEntries(
    container.env.map(({ name, value, valueFrom }) => [
      name,
      value ?? fields[valueFrom.fieldRef.fieldPath],
    ]),
  );
  let args: string[] = container.args.map((arg) =>
    arg.replace(/\$\((\w+)\)/g, (_, name) => env[name]),
  );

  for (const { name, mountPath } of container.volumeMounts ?? []) {
    const { configMap } = spec.volumes.find((volume) => volume.name === name);
    const { data } = await cluster.must(
      'GET',
      `/api/v1/namespaces/${metadata.namespace}/configmaps/${configMap.name}`,
    );
    const folder = join(metadata.uid, name);
    mkdirSync(join(cluster.folder, folder), { recursive: true });
    for (const [key, text] of Object.entries<string>(data)) cluster.write(join(folder, key), text);
    args = args.map((arg) => arg.replace(mountPath, join(cluster.folder, folder)));
  }

  // Each Pod has an address of its own here, but all share one 127.0.0.1.
  const [dryRunPort] = await freePorts(1);
  const token = await cluster.serviceAccountToken(metadata.namespace, spec.serviceAccountName);
  const port = (name: string) => container.ports.find((each) => each.name === name).containerPort;
  return new Graft(
    [...args, `--dry-run-port=${dryRunPort}`],
    `https://${address}:${port('webhook')}`,
    `http://${address}:${port('admin')}`,
    { kubeconfig: cluster.kubeconfigFor({ token }), env },
  );
}
