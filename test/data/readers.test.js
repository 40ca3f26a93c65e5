import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { readCsv, readLibsvm } from '../../src/index.js';
import { bytesOf, scratchFolder } from '../support/files.js';

test('a path, a URL, a Blob, bytes and gzip give the same table', async () => {
  const text = 'x,word\n1,"a,b"\n,c\n';
  const path = join(scratchFolder(), 'data.csv');
  writeFileSync(path, text);
  const server = createServer((request, response) => response.writeHead(request.url === '/data' ? 200 : 404).end(text));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  const site = `http://127.0.0.1:${server.address().port}`;

  for (const source of [
    path,
    pathToFileURL(path),
    `${site}/data`,
    new Blob([text]),
    bytesOf(text).buffer,
    gzipSync(text),
  ]) {
    expect((await readCsv(source)).collect()).toEqual([
      { x: 1, word: 'a,b' },
      { x: null, word: 'c' },
    ]);
  }
  await expect(readCsv(`${site}/other?token=secret`)).rejects.toThrow(/other: the server answered 404/);
  await expect(readCsv(`${path}x`)).rejects.toThrow(/no such file/);
  await expect(readCsv('hdfs://cluster/data')).rejects.toThrow(/orthant\/spark/);
  await expect(readCsv(gzipSync(text).subarray(0, 20))).rejects.toThrow(/gzip/);
});

test('a CSV file without a header has numbered columns', async () => {
  expect((await readCsv(bytesOf('1,2\n3,4'))).columns).toEqual(['_c0', '_c1']);
  expect((await readCsv(bytesOf('1,2\n3,4'), { columns: ['a', 'b'] })).collect()[1]).toEqual({ a: 3, b: 4 });
});

test('LIBSVM rows are sparse vectors', async () => {
  const rows = (await readLibsvm(bytesOf('# note\n+1 1:0.5\t3:2 \n\n0\n'), { numFeatures: 4 })).collect();
  expect(rows.map(({ label, features }) => `${label} ${features}`)).toEqual(['1 (4,[0,2],[0.5,2.0])', '0 (4,[],[])']);
  await expect(readLibsvm(bytesOf('1 1:1\n1 4000000000:1'))).rejects.toThrow(/line 2.*2,147,483,647/);
  await expect(readLibsvm(bytesOf('1 1:x'))).rejects.toThrow(/line 1.*"x" is not a number/);
});
