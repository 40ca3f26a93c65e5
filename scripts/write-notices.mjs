// The licences of the packages whose code is in the bundle.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

export function writeNotices(bundles, path) {
  const modules = bundles.flatMap(({ chunks }) => chunks.flatMap((chunk) => chunk.moduleIds ?? []));
  const folders = new Set(
    modules.flatMap((id) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll('\\', '/'))?.[0] ?? []),
  );
  const packagesByText = new Map();
  for (const folder of [...folders].sort()) {
    const files = ['NOTICE', 'LICENSE'].map((name) => `${folder}/${name}`).filter(existsSync);
    const text = files.map((file) => readFileSync(file, 'utf8').trim()).join('\n\n');
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.split('node_modules/').at(-1)]);
  }
  const sections = Array.from(packagesByText, ([text, names]) => `${names.join('\n')}\n\n${text}\n`);
  writeFileSync(path, sections.join(`\n${'='.repeat(80)}\n\n`));
}
