import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();
const find = (command) => realpathSync(output('sh', '-c', `command -v ${command}`));

export const npmCache = () => output('npm', 'config', 'get', 'cache');

/** Writes the build context of a base image that holds this machine's Node and npm, so that no registry is needed. */
export function writeBaseImage(folder) {
  const copy = (from, to = from) =>
    cpSync(from, join(folder, 'root', to), { recursive: true, dereference: true });
  const programs = {
    '/usr/bin/node': process.execPath,
    '/bin/sh': find('sh'),
    '/usr/bin/env': find('env'),
  };
  for (const [to, from] of Object.entries(programs)) {
    copy(from, to);
    for (const library of output('ldd', from).match(/\/\S+/g) ?? []) copy(library);
  }
  copy(dirname(dirname(find('npm'))), '/usr/lib/npm');
  symlinkSync('/usr/lib/npm/bin/npm-cli.js', join(folder, 'root/usr/bin/npm'));
  mkdirSync(join(folder, 'root/tmp'));

  const extraCertificates = process.env.NODE_EXTRA_CA_CERTS;
  if (extraCertificates) copy(extraCertificates, '/etc/extra-ca.crt');
  const lines = [
    'FROM scratch',
    'COPY root /',
    'ENV PATH=/usr/bin:/bin npm_config_cache=/npm-cache npm_config_prefer_offline=true npm_config_update_notifier=false',
    `ENV npm_config_registry=${output('npm', 'config', 'get', 'registry')}`,
    extraCertificates ? 'ENV NODE_EXTRA_CA_CERTS=/etc/extra-ca.crt' : '',
  ];
  writeFileSync(join(folder, 'Dockerfile'), lines.join('\n'));
}
