import { numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { inverseLink } from '../../predictors/glm.js';
import { marginsOf } from '../margins.js';
import type { GlmFit, GlmTask } from './glm-task.js';

/** Of every training row, or of every `stride`th. */
export function* fittedMeans(
  { instances, offsets, distribution }: GlmTask,
  { coefficients, intercept }: GlmFit,
  stride = 1,
): Steps<Float64Array> {
  const linear = { coefficients, intercepts: Float64Array.of(intercept) };
  const margins = yield* marginsOf(linear, instances.features.rows, stride);
  return yield* numbersInBlocks(margins.length, (i) =>
    inverseLink(distribution.link, margins[i] + (offsets?.[i * stride] ?? 0)),
  );
}
