// What the Spark client puts on the wire, against a stand-in server. test/spark has a real one.
import * as grpc from '@grpc/grpc-js';
import { tableFromArrays, tableFromIPC, tableToIPC } from 'apache-arrow';
import { promisify } from 'node:util';
import protobuf from 'protobufjs/light.js';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/spark.js';
import { decode, encode } from '../../src/spark/protocol.js';

const REPLIES = {
  AnalyzePlan: { sparkVersion: { version: '4.1.2' } },
  AddArtifacts: { artifacts: [{ isCrcSuccessful: true }] },
  ExecutePlan: { arrowBatch: { data: tableToIPC(tableFromArrays({ id: Int32Array.of(7) })) }, resultComplete: {} },
  ReleaseExecute: {},
  ReleaseSession: {},
};

async function standIn(parameters = '') {
  const [server, calls] = [new grpc.Server(), []];
  for (const [method, reply] of Object.entries(REPLIES)) {
    const answer = (call) => {
      const requests = [];
      call.on('data', (request) => requests.push(request));
      call.on('end', () => {
        calls.push({ method, requests, headers: call.metadata.getMap() });
        call.write(reply);
        call.end();
      });
    };
    const [write, read] = [(own) => encode(`${method}Response`, own), (own) => decode(`${method}Request`, own)];
    server.register(`/spark.connect.SparkConnectService/${method}`, answer, write, read, 'bidi');
  }
  const port = await promisify(server.bindAsync.bind(server))('127.0.0.1:0', grpc.ServerCredentials.createInsecure());
  const spark = await connect(`sc://127.0.0.1:${port}/${parameters}`);
  onTestFinished(() => spark.close().finally(() => server.forceShutdown()));
  return { spark, calls };
}

test("the user agent is in every request, and the client's settings are in no header", async () => {
  const { spark, calls } = await standIn(';user_agent=nightly;grpc_max_message_size=9000;x-cluster=c');
  await (await spark.createDataFrame({ x: new Float64Array(5000) })).collect();
  await spark.close();
  expect(new Set(calls.map(({ method }) => method))).toEqual(new Set(Object.keys(REPLIES)));
  for (const { requests, headers } of calls) {
    expect(new Set(requests.map(({ clientType }) => clientType))).toEqual(new Set(['nightly']));
    expect(Object.keys(headers).sort()).toEqual(['user-agent', 'x-cluster']);
  }
});

test("a deep plan leaves protobufjs's limit as it is for other code", async () => {
  const { spark } = await standIn();
  let frame = spark.sql('SELECT 7 AS id');
  for (let i = 0; i < 500; i++) frame = frame.filter('true');
  expect(await frame.collect()).toEqual([{ id: 7 }]);
  expect([protobuf.util.recursionLimit, protobuf.Reader.recursionLimit]).toEqual([100, 100]);
});

test('rows that would outgrow a task in Spark go up as a union, in their order', async () => {
  const { spark, calls } = await standIn();
  const id = new Float64Array(2_500_000).map((_, i) => i);
  await (await spark.createDataFrame({ id })).collect();
  const stored = new Map();
  for (const { requests } of calls.filter(({ method }) => method === 'AddArtifacts')) {
    const first = requests[0].beginChunk ?? requests[0].batch.artifacts[0];
    const chunks = [first.initialChunk ?? first.data, ...requests.slice(1).map(({ chunk }) => chunk)];
    stored.set(first.name, Buffer.concat(chunks.map(({ data }) => data)));
  }
  const { setOp } = calls.find(({ method }) => method === 'ExecutePlan').requests[0].plan.root.limit.input;
  const sent = [setOp.leftInput, setOp.rightInput]
    .flatMap((part) => part.chunkedCachedLocalRelation.dataHashes)
    .flatMap((hash) =>
      Array.from(
        tableFromIPC(stored.get(`cache/${hash}`))
          .getChild('id')
          .toArray(),
      ),
    );
  expect([sent.length, sent.every((value, i) => value === i)]).toEqual([id.length, true]);
});
