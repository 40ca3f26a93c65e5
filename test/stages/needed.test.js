// A scan supplies only the columns that a stage has planned, so a stage must read no other.
import { expect, test } from 'vitest';
import { ColumnPlan } from '../../src/columns/plan.js';
import * as ml from '../../src/index.js';
import { ODD_SAMPLES, sampleRows, SAMPLES, stageOf } from '../support/samples.js';

function planned(stage, frame) {
  const plan = new ColumnPlan(frame);
  stage.planColumns(plan);
  return frame.select(frame.columns.filter((name) => plan.needed.has(name)));
}

test('every stage gives the same from the columns that it needs as from all', async () => {
  const [rows, quiet] = [ml.DataFrame.from(sampleRows(40)), { onWarning() {} }];
  for (const [name, stages] of Object.entries({ ...SAMPLES, ...ODD_SAMPLES })) {
    let frame = rows;
    for (const stage of stages.map(stageOf)) {
      const model = stage.fit ? await stage.fit(planned(stage, frame), quiet) : stage;
      const [output, few] = [await model.transform(frame), await model.transform(planned(model, frame))];
      const added = output.columns.filter((column) => !frame.columns.includes(column));
      const stored = (own) => added.map((column) => own.require(column));
      expect([name, stored(few)]).toEqual([name, stored(output)]);
      frame = output;
    }
  }
});
