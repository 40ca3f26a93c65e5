import * as ort from 'onnxruntime-web';

ort.env.wasm.numThreads = 1;

/** Each output's values, row after row. */
export async function runOnnx(bytes, rows) {
  const session = await ort.InferenceSession.create(bytes, { logSeverityLevel: 3 });
  const feeds = session.inputNames.map((name) => {
    const values = rows.flatMap((row) => row[name]?.toArray?.() ?? row[name] ?? NaN);
    return [
      name,
      new ort.Tensor(typeof values[0] === 'string' ? 'string' : 'float32', values, [
        rows.length,
        values.length / rows.length,
      ]),
    ];
  });
  const outputs = await session.run(Object.fromEntries(feeds));
  await session.release();
  return Object.fromEntries(Object.entries(outputs).map(([name, { data }]) => [name, Array.from(data)]));
}
