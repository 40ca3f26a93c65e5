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
