import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** The Go package of each binary, as pinned in tools/go.mod. */
const PACKAGES = {
  etcd: 'go.etcd.io/etcd/server/v3',
  'kube-apiserver': 'k8s.io/kubernetes/cmd/kube-apiserver',
  'kube-controller-manager': 'k8s.io/kubernetes/cmd/kube-controller-manager',
  kubectl: 'k8s.io/kubernetes/cmd/kubectl',
  helm: 'helm.sh/helm/v4/cmd/helm',
  kustomize: 'sigs.k8s.io/kustomize/kustomize/v5',
};

export type BinaryName = keyof typeof PACKAGES;

const CACHE = join(homedir(), '.cache/graft/bin');

/** A program in the folder `GRAFT_TEST_BIN`, as for another version of Kubernetes, or else ours. */
export function binary(name: BinaryName): string {
  const given = process.env['GRAFT_TEST_BIN'] && resolve(process.env['GRAFT_TEST_BIN'], name);
  return given && existsSync(given) ? given : join(CACHE, name);
}

/** Builds, from the Go module in the folder `pins`, each binary that the cache lacks. */
export function buildBinaries(pins: string): void {
  const missing = Object.entries(PACKAGES).filter(
    ([name]) => !existsSync(binary(name as BinaryName)),
  );
  if (missing.length === 0) return;
  mkdirSync(CACHE, { recursive: true });
  // A binary appears under its name only when whole, so an interrupted build is never taken for a finished one.
  const scratch = mkdtempSync(join(CACHE, '.build-'));
  try {
    for (const [name, source] of missing) {
      console.error(`Building ${name} into ${CACHE} (all six take about ten minutes, once)`);
      execFileSync(
        'go',
        ['build', '-ldflags', linkerFlags(pins), '-o', join(scratch, name), source],
        {
          cwd: pins,
          env: { ...process.env, CGO_ENABLED: '0' },
          stdio: 'inherit',
        },
      );
      renameSync(join(scratch, name), join(CACHE, name));
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** Kubernetes calls itself 0.0.0 unless the linker gives it a version. */
function linkerFlags(pins: string): string {
  const [, version, major, minor] = /k8s\.io\/kubernetes (v(\d+)\.(\d+)\S*)/.exec(
    readFileSync(join(pins, 'go.mod'), 'utf8'),
  )!;
  const stamps = Object.entries({ gitVersion: version, gitMajor: major, gitMinor: minor });
  return [
    '-s -w',
    ...stamps.map(([name, value]) => `-X k8s.io/component-base/version.${name}=${value}`),
  ].join(' ');
}
