/** Prints rows as a Markdown table, which also reads well in a terminal. */
export function printTable(header, rows) {
  const lines = [header, ...rows].map((row) => row.map((cell) => String(cell ?? '')));
  const widths = header.map((_, i) => Math.max(...lines.map((row) => row[i].length)));
  lines.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  for (const row of lines) console.log(`| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`);
  console.log();
}

export const verdict = (met) => (met ? 'met' : 'MISSED');

export const isMet = ({ ours, peer, target = Infinity }) => ours / peer <= target;

/** Each is `{ what, ours, peerName, peer, target }`, in milliseconds unless it has a `unit`. */
export function printMeasurements(measurements) {
  const rows = measurements.map((own) => {
    const { what, ours, peerName, peer, target, unit = 'ms' } = own;
    const [first, second] = [ours, peer].map((value) => `${Number(value.toPrecision(3))} ${unit}`);
    return [what, first, peerName, second, (ours / peer).toFixed(2), target, target && verdict(isMet(own))];
  });
  printTable(['measurement', 'ours', 'beside', 'its', 'ratio', 'target', ''], rows);
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The time of each iteration of a fit but the first. Nearly every one is one evaluation, with the solver's own work. */
export async function iterationTimes(estimator, frame, options) {
  const stamps = [];
  let bytes;
  // A scan also reports between iterations.
  function onProgress({ iteration, totalBytes }) {
    if (iteration <= stamps.length) return;
    stamps.push(performance.now());
    bytes = totalBytes;
  }
  const model = await estimator.fit(frame, { ...options, onProgress });
  return { model, bytes, times: stamps.slice(1).map((stamp, i) => stamp - stamps[i]) };
}

/** The least time of a few runs, in milliseconds. */
export async function bestOf(runs, work) {
  let best = Infinity;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    await work();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}
