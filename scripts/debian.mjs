import { execFileSync, spawnSync } from 'node:child_process';

/** Installs the packages if any is missing. */
export function installFromDebian(packages) {
  if (spawnSync('dpkg', ['-s', ...packages]).status === 0) return;
  const run = (program, args) => execFileSync(program, args, { stdio: ['ignore', 2, 2] });
  const asRoot = (...args) => (process.getuid() === 0 ? run(args[0], args.slice(1)) : run('sudo', args));
  asRoot('apt-get', 'update', '-qq');
  asRoot('apt-get', 'install', '-qqy', ...packages);
}
