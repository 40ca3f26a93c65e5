// The held-out loss of boosted trees and of autoPipeline beside LightGBM's and XGBoost's, all at their defaults, on real tables.
import { autoScore, ourScore, peerScores } from './quality/scores.mjs';
import { splitsOf } from './quality/splits.mjs';
import { REPORTED, TUNING } from './quality/tables.mjs';
import { printTable, verdict } from './report.mjs';

/** The most that our loss may be as a share of LightGBM's: in the geometric mean, and on any one table. */
const [MEAN_TARGET, WORST_TARGET] = [0.98, 1.05];

const geometricMean = (values) => Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
const short = (value) => Number(value.toPrecision(4));

export async function compareQuality({ tables }) {
  const [rows, ratios, autoRatios] = [[], { LightGBM: [], XGBoost: [] }, []];
  for (const table of tables) {
    const splits = await splitsOf(table);
    const [ours, peers] = [await ourScore(splits), peerScores(splits)];
    const { training, numClasses, mostCategories } = splits[0];
    for (const name of Object.keys(ratios)) ratios[name].push(ours.loss / peers[name].loss);
    const auto = await autoScore(splits, { task: table.task });
    autoRatios.push(auto.loss / peers.LightGBM.loss);
    const entrants = [ours, auto, peers.LightGBM, peers.XGBoost];
    rows.push([
      table.name,
      training.count(),
      numClasses ? `${numClasses} classes` : 'number',
      mostCategories || '',
      ...entrants.map(({ loss }) => short(loss)),
      ratios.LightGBM.at(-1).toFixed(3),
      autoRatios.at(-1).toFixed(3),
      Math.round(ours.rounds),
      entrants.map(({ seconds }) => seconds.toFixed(2)).join(', '),
    ]);
  }
  const header = ['table', 'rows', 'label', 'most categories', 'orthant', 'autoPipeline', 'LightGBM', 'XGBoost'];
  printTable([...header, 'ours ÷ LightGBM', 'autoPipeline ÷ LightGBM', 'our rounds', 'seconds, in that order'], rows);
  const [mean, worst, autoMean] = [
    geometricMean(ratios.LightGBM),
    Math.max(...ratios.LightGBM),
    geometricMean(autoRatios),
  ];
  printTable(
    ['held-out loss', 'ratio', 'target', ''],
    [
      ['ours ÷ LightGBM, geometric mean', mean.toFixed(3), MEAN_TARGET, verdict(mean <= MEAN_TARGET)],
      ['ours ÷ LightGBM, worst table', worst.toFixed(3), WORST_TARGET, verdict(worst <= WORST_TARGET)],
      ['autoPipeline ÷ LightGBM, geometric mean', autoMean.toFixed(3), 1, verdict(autoMean <= 1)],
      ['autoPipeline ÷ LightGBM, worst table', Math.max(...autoRatios).toFixed(3), '', ''],
      ['ours ÷ XGBoost, geometric mean', geometricMean(ratios.XGBoost).toFixed(3), '', ''],
    ],
  );
}

/** An optional one runs only when it is named. */
export const QUALITY = [
  { name: 'quality', tables: REPORTED },
  { name: 'quality-tuning', tables: TUNING, isOptional: true },
];
