// The licences of the packages whose code is in the bundle.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

export function writeNotices(modules, path) {
  const folderOf = (id) =>
    /node_modules\/(.*node_modules\/)?(@[^/]+\/)?[^/]+/.exec(id.replaceAll('\\', '/'))?.[0] ?? [];
  const folders = new Set(modules.flatMap(folderOf));
  const packagesByText = new Map();
  for (const folder of [...folders].sort()) {
    const files = ['NOTICE', 'NOTICE.txt', 'LICENSE', 'LICENSE.txt', 'LICENSE.md']
      .map((name) => `${folder}/${name}`)
      .filter(existsSync);
    const declared = `Licence: ${JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')).license}`;
    const text = [declared, ...files.map((file) => readFileSync(file, 'utf8').trim())].join('\n\n');
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.split('node_modules/').at(-1)]);
  }
  const sections = Array.from(packagesByText, ([text, names]) => `${names.join('\n')}\n\n${text}\n`);
  writeFileSync(path, sections.join(`\n${'='.repeat(80)}\n\n`));
}
