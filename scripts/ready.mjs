// Installs and builds, if the last time was before the last change.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

function refresh(product, sources, command) {
  if (sources.some((source) => changedAt(source) > changedAt(product))) execSync(command, { stdio: 'inherit' });
}

refresh('node_modules/.package-lock.json', ['package-lock.json'], 'npm ci --include=dev --ignore-scripts');
// The notices are the last thing that a build writes.
refresh(
  'dist/THIRD-PARTY-NOTICES.txt',
  ['package-lock.json', ...filesIn('src'), ...filesIn('scripts')],
  'npm run build',
);
