// Spark keeps a row for each column. All rows together are one more category, and a binary label is counted, not averaged.
import { sum } from '../../linalg/arrays.js';
import type { StateForm } from './form.js';
import { struct } from './schema.js';

const ALL_ROWS = 2 ** 31 - 1;
const DOUBLES = { array: 'double' } as const;

export const TARGET_ENCODER_FORM: StateForm<'TargetEncoderModel'> = {
  name: 'feature.TargetEncoder',

  async read({ folder, params }) {
    const rows = (await folder.table()).sort((a, b) => a.index - b.index);
    let prior: number | undefined;
    const columns = rows.map(({ categories, counts, stats }) => {
      const meanAt = (i: number): number => (params.targetType === 'binary' ? stats[i] / counts[i] : stats[i]);
      const order: number[] = [...categories.keys()].sort((a, b) => categories[a] - categories[b]);
      if (categories[order.at(-1)!] === ALL_ROWS) prior = meanAt(order.pop()!);
      return {
        categories: Float64Array.from(order, (i) => categories[i]),
        counts: Float64Array.from(order, (i) => counts[i]),
        means: Float64Array.from(order, meanAt),
      };
    });
    return { columns, prior: prior! };
  },

  write({ params, state: { columns, prior } }, out) {
    const rows = columns.map((own, index) => {
      const counts = [...own.counts, sum(own.counts)];
      const stats = [...own.means, prior].map((mean, i) =>
        params.targetType === 'binary' ? Math.round(mean * counts[i]) : mean,
      );
      return { index, categories: [...own.categories, ALL_ROWS], counts, stats };
    });
    out.table('data', { ...struct({ index: 'integer', categories: DOUBLES, counts: DOUBLES, stats: DOUBLES }), rows });
    return {};
  },
};
