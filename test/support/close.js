/** Vectors, matrices, typed arrays and objects of them as one flat list of numbers. */
export function flatten(value) {
  if (typeof value === 'number') return [value];
  if (typeof value.toArray === 'function') return value.toArray().flatMap(flatten);
  return (
    Symbol.iterator in value
      ? [...value]
      : Object.keys(value)
          .sort()
          .map((key) => value[key])
  ).flatMap(flatten);
}

/** The tolerance is relative to the largest expected magnitude, or to `floor` if that is larger. */
export function expectClose(actual, expected, tolerance = 1e-9, floor = 1e-6) {
  const [got, want] = [flatten(actual), flatten(expected)];
  if (got.length !== want.length) throw new Error(`expected ${want.length} numbers, got ${got.length}`);
  const size = want.filter(Number.isFinite).reduce((most, value) => Math.max(most, Math.abs(value)), floor);
  const at = want.findIndex((value, i) => got[i] !== value && !(Math.abs(got[i] - value) <= tolerance * size));
  if (at >= 0)
    throw new Error(`number ${at} of ${want.length} is ${got[at]}, expected ${want[at]} within ${tolerance * size}`);
}

/** Central differences of an async function of a Float64Array. */
export async function numericGradient(f, at, step = 1e-6) {
  const moved = (j, by) => at.map((value, i) => (i === j ? value + by : value));
  const gradient = [];
  for (const j of at.keys()) gradient.push(((await f(moved(j, step))) - (await f(moved(j, -step)))) / (2 * step));
  return gradient;
}

export function expectEqual(actual, expected) {
  const [got, want] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== want) throw new Error(`got ${got}, expected ${want}`);
}

/** Rows of a model's outputs: the same texts, and the same numbers but for rounding. */
export function expectOutputs(found, expected) {
  const split = (rows, type) =>
    rows.flatMap((row) => Object.keys(expected[0]).flatMap((name) => row[name])).filter((cell) => typeof cell === type);
  expectEqual(split(found, 'string'), split(expected, 'string'));
  expectClose(split(found, 'number'), split(expected, 'number'), 1e-13);
}

export async function expectRejection(promise, pattern) {
  const outcome = await promise.then(
    () => 'no error',
    (error) => `${error.code}: ${error.message}`,
  );
  if (!pattern.test(outcome)) throw new Error(`got ${outcome}, expected ${pattern}`);
}
