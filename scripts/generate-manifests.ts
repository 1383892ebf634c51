// Prints the chart's default installation as plain YAML. Usage: npx tsx scripts/generate-manifests.ts [HELM] > manifests/graft.yaml
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const helm = process.argv[2] ?? 'helm';
const chart = fileURLToPath(new URL('../charts/graft', import.meta.url));
const rendered = execFileSync(helm, ['template', 'graft', chart, '--namespace=graft'], {
  encoding: 'utf8',
});

process.stdout
  .write(`# Generated from charts/graft by scripts/generate-manifests.ts; change the chart, not this file.
apiVersion: v1
kind: Namespace
metadata:
  name: graft
${rendered.replace(/^(# Source: .*)?\n/gm, '')}`);
