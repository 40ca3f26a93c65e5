import { DataError } from '../core/errors.js';
import type { AnyParams } from '../core/param.js';
import type { Seed } from '../core/random.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { Stage } from '../framework/stage.js';
import { classColumnOf, compareClasses } from '../tuning/fold-classes.js';
import { checkFoldSize } from '../tuning/folds.js';
import type { Fold, Folds } from '../tuning/search.js';
import type { Cluster } from './cluster.js';
import type { Job } from './job.js';
import { Scope } from './models.js';
import { aggregate, filter, named, type Relation, slice, union } from './plans.js';

/** Those of either tuner. */
interface Splitting {
  readonly foldCol?: string;
  readonly numFolds?: number;
  readonly trainRatio?: number;
  readonly seed: Seed;
  readonly collectSubModels: boolean;
}

/** The rows to train on, and those held out. */
function split(input: Relation, fold: number, { foldCol, numFolds, trainRatio = 0, seed }: Splitting): Relation[] {
  if (foldCol) return ['<>', '='].map((comparison) => filter(input, `double(${named(foldCol)}) ${comparison} ${fold}`));
  const [from, to] = numFolds ? [fold / numFolds, (fold + 1) / numFolds] : [trainRatio, 1];
  return [union(slice(input, 0, from, seed), slice(input, to, 1, seed)), slice(input, from, to, seed)];
}

async function dropUnseenClasses(
  cluster: Cluster,
  name: string,
  training: Relation,
  validation: Relation,
  rows: number,
): Promise<Pick<Fold, 'classes'> & { scored?: Relation }> {
  const text = `string(${named(name)})`;
  const classesOf = async (part: Relation): Promise<string[]> => {
    const table = await cluster.table(aggregate(part, [], { classes: `sort_array(collect_set(${text}))` }));
    return [...table.getChild('classes')!.get(0)];
  };
  const [known, heldOut] = await Promise.all([training, validation].map(classesOf));
  const classes = compareClasses(known, heldOut, rows);
  if (!classes?.unseen.length) return { classes };
  // In hexadecimal, no text needs quoting.
  const codes = classes.unseen.map((label) => `X'${Buffer.from(label).toString('hex')}'`);
  return { classes, scored: filter(validation, `${text} IS NULL OR binary(${text}) NOT IN (${codes})`) };
}

/** A tuner's folds. Each one's models leave the server when it has been scored. */
export async function remoteFolds(job: Job, input: Relation, tuner: Stage, columns: DataFrame): Promise<Folds> {
  const { cluster, scope } = job;
  const [params, classColumn] = [tuner.anyParams as AnyParams & Splitting, classColumnOf(tuner, columns)];
  const { foldCol, numFolds: count = 1, collectSubModels } = params;
  const isPlaced = foldCol ? `array_contains(sequence(0, ${count - 1}), double(${named(foldCol)}))` : 'true';
  const { rows, placed } = await cluster.figures(input, { rows: 'count(*)', placed: `count_if(${isPlaced})` });
  if (placed < rows)
    throw new DataError(`column ${quote(foldCol)} has values that are not whole numbers from 0 to ${count - 1}`);
  async function holdingOut<T>(fold: number, use: (fold: Fold) => Promise<T>): Promise<T> {
    const [training, validation] = split(input, fold, params);
    checkFoldSize(fold, (await cluster.figures(validation, { size: 'count(*)' })).size, rows);
    const own = new Scope(cluster, scope.wantsSummaries && collectSubModels);
    const { scored = validation, classes } =
      classColumn === undefined ? {} : await dropUnseenClasses(cluster, classColumn, training, validation, rows);
    const parts = { training: job.frameOf(training, own), validation: job.frameOf(scored, own), classes };
    return use(parts).finally(() => own.release());
  }

  return {
    all: job.frameOf(input, scope),
    count,
    async each(_, use) {
      const results = [];
      for (let index = 0; index < count; index++)
        results.push(await holdingOut(index, (fold) => use(fold, index, Promise.resolve())));
      return results;
    },
    labelsOf(predictions, { labelCol, weightCol, metricLabel = 0 }) {
      const [all, label] = [job.relationOf(predictions), `double(${named(labelCol)})`];
      return cluster.figures(weightCol ? filter(all, `NOT double(${named(weightCol)}) <=> 0`) : all, {
        rows: 'count(*)',
        least: `min(${label})`,
        most: `max(${label})`,
        named: `count_if(${label} = ${metricLabel})`,
      });
    },
  };
}
