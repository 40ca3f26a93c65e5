// For `import()`. Vite warns of a module that is imported both ways, as load.ts would be.
import type { LoadOptions } from './definitions/own/declaration.js';
import type { ModelSource } from './formats/open.js';
import type { Stage, StageClass } from './framework/stage.js';
import { loadModel } from './load.js';

export function loadLater(source: ModelSource, expected: StageClass<Stage>, options?: LoadOptions): Promise<Stage> {
  return loadModel(source, expected, options);
}
