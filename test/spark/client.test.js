// Frames and connections, against a real Spark that asks for a token.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { pythonEnvironment } from '../../scripts/conda.mjs';
import { loadCodecs } from '../../src/formats/spark/codecs.js';
import { readText } from '../../src/formats/spark/compression.js';
import { readSparkModel } from '../../src/formats/spark/read.js';
import { sparkFiles } from '../../src/formats/spark/write.js';
import * as ml from '../../src/index.js';
import { connect, SparkError } from '../../src/spark.js';
import { fetchDataRow } from '../../src/spark/data-row.js';
import { uploadModel } from '../../src/spark/models.js';
import { expectClose } from '../support/close.js';
import { startRelay } from '../support/relay.js';
import { pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';
import { startSpark } from '../../scripts/spark-server.mjs';

const TOKEN = 's3cret-t0ken';
const rows = sampleRows(200);
let server, spark, remote;

async function open(port, options, more = '') {
  return connect(`sc://localhost:${port}/;token=${TOKEN}${more}`, { tempDir: server.tempDir, ...options });
}

beforeAll(async () => {
  server = await startSpark({
    settings: {
      'spark.connect.authenticate.token': TOKEN,
      // Both are 128 MB by default. Here a few megabytes outgrow a message and a task.
      'spark.connect.grpc.maxInboundMessageSize': '256k',
      'spark.rpc.message.maxSize': 4,
    },
  });
  spark = await open(server.port, { timeout: 12 });
  remote = await spark.createDataFrame(rows);
}, 900_000);
afterAll(() => server.stop());

const failure = (promise) =>
  promise.then(
    () => 'no error',
    (error) => error,
  );
const jobsStarted = () => server.log.split('Starting job').length;

/** A fit that would go on for minutes, once it is under way. */
async function longFit(session, options) {
  const data = await new ml.VectorAssembler({ inputCols: ['a', 'b'] }).transform(await session.createDataFrame(rows));
  const before = jobsStarted();
  const { maxIter = 100_000, ...rest } = options ?? {};
  const fit = new ml.FMRegressor({ labelCol: 'real', stepSize: 0.01, tol: 0, seed: 1, maxIter }).fit(data, rest);
  const outcome = fit.catch((error) => error);
  await vi.waitUntil(() => jobsStarted() > before + 4, { timeout: 120_000, interval: 10 });
  return { outcome };
}

test('each kind of column goes up and comes back, with its metadata', async () => {
  const plain = ml.DataFrame.from([
    {
      x: 0.1,
      n: 3n,
      big: 2n ** 60n,
      yes: true,
      text: 'été',
      day: new Date(1e12),
      words: ['a', 'b'],
      dense: [1, 2],
      sparse: ml.Vectors.sparse(50, [7], [2]),
    },
    { x: NaN, text: 'b`.c', dense: [3, 4], sparse: ml.Vectors.sparse(50, [], []) },
    { text: '' },
  ]).withColumnRenamed('x', 'odd `name`.x');
  const local = await (
    await new ml.StringIndexer({ inputCol: 'text', outputCol: 'index' }).fit(plain)
  ).transform(plain);
  const frame = (await spark.createDataFrame(local)).select(local.columns);
  const back = await frame.toLocal();
  expect(back.collect()).toEqual(local.collect());
  expect(back.column('index').metadata).toEqual(local.column('index').metadata);
  expect((await frame.limit(0).toLocal()).columns).toEqual(local.columns);
});

test('a frame beyond a gRPC message goes both ways, and the row limit is an error', async () => {
  const values = new Float64Array(3e6).map((_, i) => i);
  const frame = await spark.createDataFrame({ features: ml.Matrices.rowMajor(3e4, 100, values) });
  const back = (await frame.toLocal()).require('features').rows.values;
  expect([back.length, back.every((value, i) => value === i)]).toEqual([values.length, true]);
  await expect(frame.toArrow({ maxRows: 10 })).rejects.toThrow(/more than 10 rows. Raise maxRows/);
});

test('a model beyond a message and a task goes both ways', async () => {
  const size = 320_000;
  const values = new Float64Array(2 * size).map((_, i) => 1 + Math.sin(i));
  const local = ml.DataFrame.from({ features: ml.Matrices.rowMajor(2, size, values), label: [0, 1] });
  const [model, frame] = [await new ml.NaiveBayes().fit(local), await spark.createDataFrame(local)];
  const scores = async (data) =>
    (await (await model.transform(data)).select('rawPrediction').collect()).flatMap((row) =>
      row.rawPrediction.toArray(),
    );
  expectClose(await scores(frame), await scores(local), 1e-12);
  expectClose((await new ml.NaiveBayes().fit(frame)).state.theta, model.state.theta, 1e-12);
});

test("a model's attributes give what its saved row does", async () => {
  const names = 'logistic svm linear survival poisson fm-classifier fm-regressor network gaussian isotonic'.split(' ');
  const features = ['scalers', 'robust-scalers', 'components', 'tf-idf'].map((name) => SAMPLES[name].slice(0, -1));
  const pipelines = [...names.map((name) => SAMPLES[name]), ...features, SAMPLES['one-hot'].slice(0, 1)];
  const models = await Promise.all(pipelines.map((stages) => pipelineOf(stages).fit(rows)));
  const stages = models.flatMap((model) => model.stages.map((own) => own.toSaved()));
  const compare = async (saved) => {
    const objRef = await uploadModel(spark.cluster, saved);
    const [files, row] = [sparkFiles(saved), await fetchDataRow(spark.cluster, objRef, saved.type)];
    const expected = await readSparkModel(files);
    files.delete('data/part-00000.snappy.parquet');
    expect(await readSparkModel(files, undefined, row)).toEqual(expected);
  };
  await Promise.all(stages.filter(({ type, state }) => state && type !== 'ImputerModel').map(compare));
});

test('grpc_max_message_size limits messages both ways, but not data', async () => {
  const session = await open(server.port, {}, ';grpc_max_message_size=8000;user_agent=nightly%20scores');
  onTestFinished(() => session.close());
  const long = [{ text: 'long '.repeat(20_000) }];
  expect(await (await session.createDataFrame(long)).collect()).toEqual(long);
  const tooLarge = { code: 'BACKEND_ERROR', message: expect.stringContaining('grpc_max_message_size') };
  await expect(session.sql('SELECT ? AS text', [long[0].text]).collect()).rejects.toMatchObject(tooLarge);
  const wide = await session.createDataFrame({ ['x'.repeat(9000)]: [1] });
  await expect(wide.columns()).rejects.toMatchObject(tooLarge);
  await expect(spark.sql('SELECT ?', ['x'.repeat(300_000)]).collect()).rejects.toThrow(/exceeds maximum size/);
});

test.each(['zstd', 'lz4'])('rows that are compressed with %s are read', async (codec) => {
  const session = await open(server.port, {}, ';grpc_max_message_size=8000');
  onTestFinished(() => session.close());
  await session.sql(`SET spark.sql.execution.arrow.compression.codec=${codec}`).collect();
  const frame = session.sql("SELECT id, IF(id % 3 = 0, NULL, sqrt(id)) AS root, '' AS none FROM range(1500)");
  expect(await frame.collect()).toEqual(
    Array.from({ length: 1500 }, (_, id) => ({ id, root: id % 3 ? Math.sqrt(id) : null, none: '' })),
  );
  expect(await frame.limit(0).collect()).toEqual([]);
});

test.each(['gzip', 'deflate', 'bzip2', 'snappy', 'lz4'])(
  'text that Spark compresses with %s is read',
  async (codec) => {
    const path = join(server.folder, codec);
    const query = "SELECT array_join(sequence(1, 100000), ' ') AS value";
    await spark.cluster.write({ sql: { query } }, { source: 'text', path, options: { compression: codec } });
    const name = readdirSync(path).find((own) => own.startsWith('part-'));
    const text = await readText(name, readFileSync(join(path, name)), loadCodecs);
    expect(text === `${Array.from({ length: 100_000 }, (_, i) => i + 1).join(' ')}\n`).toBe(true);
  },
);

test('a plan may be deep, and one that is too deep for Spark is a clear error', async () => {
  const deepen = (frame, calls) =>
    Array.from({ length: calls }).reduce(
      (own, _, i) =>
        [() => own.withColumn('n', 'n + 1'), () => own.filter('n > 0'), () => own.select('n', 'a', 'real')][i % 3](),
      frame.withColumn('n', '0'),
    );
  expect(
    await deepen(remote, 150)
      .select('n')
      .limit(1)
      .toLocal()
      .then((own) => own.collect()),
  ).toEqual([{ n: 50 }]);

  const pipeline = new ml.Pipeline({
    stages: [new ml.VectorAssembler({ inputCols: ['a'] }), new ml.IsotonicRegression({ labelCol: 'real' })],
  });
  const evaluator = new ml.RegressionEvaluator({ labelCol: 'real' });
  const score = async (data) => evaluator.evaluateAsync(await (await pipeline.fit(data)).transform(data));
  expectClose([await score(deepen(remote, 60))], [await score(rows)], 1e-9);

  for (const calls of [520, 50_000])
    for (const action of ['columns', 'count'])
      await expect(deepen(remote, calls)[action]()).rejects.toThrow(/nested too deeply/);
  expect(await spark.sql(`SELECT ${'struct('.repeat(40)}1${')'.repeat(40)} AS nested`).columns()).toEqual(['nested']);
});

test('a column has the same type without rows as with them', async () => {
  const types = {
    integer: ['1Y', '1S', '1', '1L', '12BD', "time'01:00:00'", 'interval 1 day'],
    double: ['1.5F', '1.5D', '1.5BD', 'null'],
    boolean: ['true'],
    string: ["'a'", "CAST('a' AS char(2))", "CAST('a' AS varchar(2))", "'a' COLLATE utf8_lcase"],
    date: ["date'2020-01-01'", "timestamp'2020-01-01 01:00:00'", "timestamp_ntz'2020-01-01 01:00:00'"],
    strings: ["array('a')"],
    vector: [
      'array(1)',
      'array(1.5D)',
      'array(true)',
      "named_struct('type', 0Y, 'size', 2, 'indices', array(0), 'values', array(1D))",
    ],
    object: [
      "x'01'",
      'interval 1 year',
      'make_interval(1)',
      'array(array(1))',
      'array(null)',
      "array(date'2020-01-01')",
      "map('a', 1)",
      'struct(1)',
      "parse_json('1')",
    ],
  };
  const session = await open(server.port);
  onTestFinished(() => session.close());
  for (const name of ['timeType.enabled', 'preserveCharVarcharTypeInfo'])
    await session.sql(`SET spark.sql.${name}=true`).collect();
  const expected = Object.entries(types).flatMap(([type, values]) => values.map((value) => [value, type]));
  const frame = session.sql(`SELECT ${expected.map(([value]) => `${value} AS \`${value}\``)}`);
  for (const own of [frame, frame.filter('false')])
    expect(Array.from((await own.toLocal()).data, ([name, { type }]) => [name, type])).toEqual(expected);
});

test('select, filter, split, cache, count and show', async () => {
  const high = await remote.filter('a > 1').select('colour', 'a').cache();
  expect([await high.count(), await high.columns()]).toEqual([rows.filter(({ a }) => a > 1).length, ['colour', 'a']]);
  await high.unpersist();
  const parts = await Promise.all(
    remote
      .select('real')
      .randomSplit([3, 1], 7)
      .map((part) => part.collect()),
  );
  expect(
    parts
      .flat()
      .map(({ real }) => real)
      .sort(),
  ).toEqual(rows.map(({ real }) => real).sort());
  expect(Math.abs(parts[0].length - 150)).toBeLessThan(20);
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await remote.select('colour').show(2);
  expect(log).toHaveBeenCalledWith(ml.DataFrame.from(rows).select('colour').toString({ rows: 2 }));
  expect(() => remote.filter((row) => row.a)).toThrow(/SQL text/);
});

test.each(['parquet', 'csv', 'json', 'libsvm', 'table'])('%s is written and read', async (format) => {
  const source = remote.selectExpr('real AS label', 'a').limit(5);
  const frame =
    format === 'libsvm' ? (await new ml.VectorAssembler({ inputCols: ['a'] }).transform(source)).drop('a') : source;
  const place = format === 'table' ? 'clicks' : join(server.folder, format);
  await frame.write[format](place);
  const labels = (await spark.read[format](place).collect()).map(({ label }) => label);
  expect(new Set(labels)).toEqual(new Set(rows.slice(0, 5).map(({ real }) => real)));
  if (format !== 'parquet') return;
  await expect(frame.write.parquet(place)).rejects.toThrow(/already exists/);
  await frame.write.parquet(place, { mode: 'append' });
  expect(await spark.read.parquet(place).count()).toBe(10);
});

test("a query's arguments are values, never SQL", async () => {
  const values = { text: "x' OR '1", zero: 0, half: 0.5, big: 2n ** 60n, no: false, day: new Date(5), none: null };
  const names = Object.keys(values);
  expect(await spark.sql(`SELECT ${names.map((name) => `:${name} AS ${name}`)}`, values).collect()).toEqual([values]);
  expect(await spark.sql('SELECT id FROM range(9) WHERE id > ?', [6]).count()).toBe(2);
});

test.each([
  [() => remote.filter('aa > 1').count(), /\[UNRESOLVED_COLUMN.*`aa`.*`a`/],
  [() => spark.sql('SELEC 1').count(), /Syntax error at or near 'SELEC'/],
  [() => spark.read.parquet(join(server.folder, 'none')).columns(), /Path does not exist/],
  [
    () => spark.sql('SELECT int(concat("x", id)) AS n FROM range(3)').collect(),
    /'x\d' of the type "STRING" cannot be cast/,
  ],
  [
    async () => (await new ml.VectorAssembler({ inputCols: ['gap'] }).transform(remote)).collect(),
    /Encountered null while assembling/,
  ],
  [() => spark.sql('SELECT raise_error(?) AS e', [TOKEN]).collect(), /\(token\)/],
])("Spark's error is one line: %#", async (action, cause) => {
  const error = await failure(action());
  expect(error).toBeInstanceOf(SparkError);
  expect(error.message).toMatch(cause);
  expect(error.message).not.toMatch(/\n|org\.apache/);
  expect(inspect(error, { showHidden: true })).not.toContain(TOKEN);
});

test('TLS and the token work, and the token shows nowhere', async () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(server.folder, name));
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -addext subjectAltName=DNS:localhost'.split(' ');
  execFileSync(join(pythonEnvironment('spark4').prefix, 'bin', 'openssl'), [...request, '-keyout', key, '-out', cert], {
    stdio: 'pipe',
  });
  const gateway = await startRelay(server.port, { key: readFileSync(key), cert: readFileSync(cert) });
  onTestFinished(gateway.close);
  const secure = await open(gateway.port, { ca: readFileSync(cert) }, ';use_ssl=true');
  expect(await secure.sql('SELECT 1').count()).toBe(1);
  const errors = [
    await failure(open(gateway.port, {}, ';use_ssl=true')),
    await failure(open(server.port, {}, '-wrong')),
  ];
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringMatching(/cannot reach.*self.signed/),
    expect.stringMatching(/refused the token/),
  ]);
  expect(inspect([errors, secure, { ...secure }], { depth: 20, showHidden: true })).not.toContain(TOKEN);
  await secure.close();
  await expect(secure.sql('SELECT 1').count()).rejects.toThrow(/has been closed/);
});

test('an abort ends the job on the cluster', async () => {
  const controller = new AbortController();
  const { outcome } = await longFit(spark, { signal: controller.signal });
  controller.abort();
  expect(await outcome).toBeInstanceOf(ml.AbortError);
  expect(await remote.count()).toBe(200);
  const started = jobsStarted();
  await new Promise((resolve) => setTimeout(resolve, 2000));
  expect(jobsStarted()).toBe(started);
});

test.each(['cut', 'stall'])('a fit outlasts a connection that is %s, and runs once', async (fault) => {
  const relay = await startRelay(server.port);
  onTestFinished(relay.close);
  const session = await open(relay.port, { timeout: 9 });
  const before = jobsStarted();
  const { outcome } = await longFit(session, { maxIter: 40 });
  relay[fault]();
  expect(await outcome).toBeInstanceOf(ml.FMRegressionModel);
  expect(relay.connections).toBeGreaterThan(1);
  expect(jobsStarted() - before).toBeLessThan(2 * 40);
  await session.close();
});

test('a transformed frame holds its model until it is collected as garbage, and closing frees the rest', async () => {
  const session = await open(server.port, { tempDir: join(server.folder, 'own') });
  const held = async () => (await session.cluster.learn({ getCacheInfo: {} })).param.array.elements?.length ?? 0;
  const model = await new ml.StringIndexer({ inputCol: 'colour', outputCol: 'index' }).fit(rows);
  const frames = [(await model.transform(await session.createDataFrame(rows))).select('index')];
  globalThis.gc();
  expect([(await frames[0].collect()).length, await held()]).toEqual([200, 1]);
  frames.pop();
  await vi.waitUntil(async () => (globalThis.gc(), (await held()) === 0), { timeout: 30_000 });
  await session.close();
  expect(readdirSync(join(server.folder, 'own'))).toEqual([]);
});

test('a killed server is a clear error, for the fit under way and for later calls', async () => {
  const { outcome } = await longFit(spark);
  await server.stop();
  expect(await outcome).toMatchObject({
    code: 'BACKEND_ERROR',
    message: expect.stringMatching(/server at localhost:\d+ has not answered for 12 s/),
  });
  await expect(open(server.port)).rejects.toThrow(/cannot reach the Spark server at localhost:\d+: .*ECONNREFUSED/);
  await spark.close();
});
