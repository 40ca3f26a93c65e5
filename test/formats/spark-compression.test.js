// Metadata that Hadoop has compressed. test/spark has the files that a real Spark compresses.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadCodecs } from '../../src/formats/spark/codecs.js';
import { readText } from '../../src/formats/spark/compression.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { scratchFolder } from '../support/files.js';
import { outputsOf, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const rows = sampleRows();
const model = await pipelineOf(SAMPLES.labels).fit(rows);

const sized = (size, ...parts) => Buffer.concat([Buffer.from(Uint32Array.of(size).buffer).swap32(), ...parts]);
const cut = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));

/** Hadoop's blocks, of several chunks each. A chunk is one literal, after the codec's `heading` for its size. */
const inBlocks = (heading) => (bytes) => {
  const pack = (plain) => Buffer.concat([Buffer.from(heading(plain.length)), plain]);
  const chunksOf = (block) =>
    cut(block, 140)
      .map(pack)
      .map((chunk) => sized(chunk.length, chunk));
  return Buffer.concat(cut(bytes, 300).map((block) => sized(block.length, ...chunksOf(block))));
};

const PACKERS = {
  gz: gzipSync,
  deflate: deflateSync,
  snappy: inBlocks((size) => [
    ...(size < 128 ? [size] : [size, 1]),
    ...(size > 60 ? [240, size - 1] : [(size - 1) << 2]),
  ]),
  lz4: inBlocks((size) => (size < 15 ? [size << 4] : [240, size - 15])),
};

function filesWith(ending, pack = PACKERS[ending]) {
  const files = Array.from(sparkFiles(model.toSaved()), ([name, bytes]) =>
    name.endsWith('metadata/part-00000') ? [`${name}.${ending}`, pack(bytes)] : [name, bytes],
  );
  return new Map(files);
}

function onDisk(files) {
  const path = join(scratchFolder(), 'model');
  for (const [name, bytes] of files) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), bytes);
  }
  return path;
}

test.each(Object.keys(PACKERS))('nested stages with .%s metadata load, and can be overwritten', async (ending) => {
  const files = filesWith(ending);
  const path = onDisk(files);
  for (const source of [files, path])
    expect(await outputsOf(await ml.loadModel(source), rows)).toEqual(await outputsOf(model, rows));
  await model.save(path, { format: 'spark', overwrite: true });
  expect(readdirSync(join(path, 'metadata'))).toEqual(['part-00000']);
});

test.each([
  ['part-00000.zst', 'KLUv/QRYtQAAgHsiY2xhc3MiOiJhLmIifQoBAAafS1dokRQ='],
  ['part-00000.bz2', 'QlpoOTFBWSZTWWWXjPUAABZZgAAQEAEAEDgECAogACK/1UA09QgGmmiPNopTtkeYRTaNPi7kinChIMsvGeo='],
])('%s is read', async (name, packed) => {
  expect(await readText(name, Buffer.from(packed, 'base64'), loadCodecs)).toBe('{"class":"a.b"}\n'.repeat(3));
});

test.each(['gz', 'deflate', 'snappy'])('orthant/predict reads .%s', async (ending) => {
  expect((await loadServed(filesWith(ending))).predictRow(rows[0]).guess).toBe(model.predictRow(rows[0]).guess);
});

test('a codec that is lacking, or a damaged file, is an error that names the codec', async () => {
  await expect(loadServed(filesWith('lz4'))).rejects.toThrow(/compressed with lz4, which orthant\/predict lacks/);
  await expect(ml.loadModel(filesWith('lzo', gzipSync))).rejects.toThrow(/compressed with lzo, which orthant lacks/);
  for (const [ending, codec] of Object.entries({ gz: 'gzip', snappy: 'snappy', lz4: 'lz4', zst: 'zstd', bz2: 'bzip2' }))
    await expect(
      ml.loadModel(filesWith(ending, (bytes) => (PACKERS[ending] ?? gzipSync)(bytes).subarray(0, 40))),
    ).rejects.toThrow(`metadata/part-00000.${ending} is not readable ${codec}`);
});

test("compressed data of the user's own is not overwritten", async () => {
  const path = onDisk([['metadata/part-00000.gz', gzipSync('id,name\n')]]);
  await expect(model.save(path, { overwrite: true })).rejects.toThrow(/replaces nothing else/);
});
