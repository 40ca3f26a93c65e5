// The folder that Spark 3 or 4 saves, as our plain stages.
import { ModelFormatError } from '../../core/errors.js';
import { finishInTurns } from '../../core/in-blocks.js';
import { parseExactly } from '../../core/json.js';
import type { Source } from '../../core/source.js';
import { decodeInSteps } from '../model-file.js';
import { allSavedStages, type NestedStage, type SavedPoint, type SavedStage } from '../saved-stage.js';
import type { Codecs } from './compression.js';
import { formOf } from './forms.js';
import { indexInInteraction } from './interactions.js';
import { EXTRAS_FILE, sparkClassOf, withOtherDefaults } from './names.js';
import { Folder, stageFolders } from './tables.js';
import { readParam, type Struct } from './values.js';

/** What a stage has beyond its plain parameters. */
interface Contents {
  readonly params?: Record<string, unknown>;
  readonly state?: object;
}

/** These lie in `paramMap`, but describe the folder. */
const NO_PARAMS = ['stageUids', 'language', 'estimatorParamMaps'];

function paramsIn(map: Struct = {}): Record<string, unknown> {
  const entries = Object.entries(map).filter(([name, value]) => value !== null && !NO_PARAMS.includes(name));
  return Object.fromEntries(entries.map(([name, value]) => [name, readParam(name, value)]));
}

class Reader {
  private readonly uids = new Map<SavedStage, string>();

  constructor(private readonly row: Struct | undefined) {}

  async stage(folder: Folder): Promise<NestedStage> {
    const metadata = await folder.metadata();
    const type = String(metadata.class).split('.').at(-1)!;
    if (!sparkClassOf(type) || !/^(org\.apache\.|py)spark\.ml\./.test(metadata.class))
      throw new ModelFormatError(`it has a stage of the class ${metadata.class}, which orthant lacks`);
    if (!(parseInt(metadata.sparkVersion) >= 3))
      throw new ModelFormatError(
        `its ${type} has the layout of Spark ${metadata.sparkVersion}. Load it in Spark 3 or later, and save it again.`,
      );

    const defaults = paramsIn(metadata.defaultParamMap);
    const given = withOtherDefaults(paramsIn(metadata.paramMap), defaults);
    const hasExtras = (await folder.names()).includes(EXTRAS_FILE);
    const extras = hasExtras ? await finishInTurns(decodeInSteps(await folder.bytes(EXTRAS_FILE))) : undefined;
    const { gridExtras, ...ownState } = (extras?.state ?? {}) as Struct;
    const { params, state } = await this.contents(folder, type, metadata, { ...defaults, ...given }, gridExtras);
    const stage = {
      type,
      params: { ...given, ...params, ...extras?.params },
      defaults,
      state: state && { ...state, ...ownState },
    };
    this.uids.set(stage, metadata.uid);
    return { $stage: stage };
  }

  private async contents(
    folder: Folder,
    type: string,
    metadata: Struct,
    params: Struct,
    gridExtras?: Struct[][],
  ): Promise<Contents> {
    const row = async (): Promise<Struct> => this.row ?? (await folder.table())[0];
    const state = await formOf(type)?.read?.({ folder, metadata, params, row });
    if (state) return { state };
    if (type.startsWith('Pipeline')) {
      const stages = await this.all(await stageFolders(folder, metadata));
      return type === 'Pipeline' ? { params: { stages } } : { state: { stages, inputs: [] } };
    }
    if (type.startsWith('OneVsRest')) return this.oneVsRest(folder, metadata);
    return 'estimatorParamMaps' in metadata.paramMap ? this.tuner(folder, type, metadata, gridExtras) : {};
  }

  private async all(folders: readonly Folder[]): Promise<NestedStage[]> {
    const stages: NestedStage[] = [];
    for (const folder of folders) stages.push(await this.stage(folder));
    return stages;
  }

  private async oneVsRest(folder: Folder, { numClasses = 0 }: Struct): Promise<Contents> {
    const params = { classifier: await this.stage(folder.within('classifier')) };
    const models: NestedStage[] = [];
    while (models.length < numClasses) models.push(await this.stage(folder.within(`model_${models.length}`)));
    return { params, state: models[0] && { numFeatures: (models[0].$stage.state as Struct).numFeatures, models } };
  }

  private async tuner(folder: Folder, type: string, metadata: Struct, gridExtras: Struct[][] = []): Promise<Contents> {
    const [estimator, evaluator] = await this.all([folder.within('estimator'), folder.within('evaluator')]);
    const uids = allSavedStages(estimator.$stage).map((stage) => this.uids.get(stage));
    const grid: SavedPoint[] = [];
    for (const settings of metadata.paramMap.estimatorParamMaps) {
      const point = (gridExtras[grid.length] ?? []).map(({ parent, name, value }) => ({ parent, name, value }));
      for (const { parent, name, value, isJson = true } of settings) {
        // Scala writes each value as JSON within the JSON, and Python as it is. A stage lies in the folder that is named.
        const isStage = String(isJson) === 'false';
        if (isStage && !(await folder.names()).includes(value))
          throw new ModelFormatError(`the grid's ${name} is missing`);
        const read = isStage
          ? await this.stage(folder.within(value))
          : readParam(name, isJson === 'true' ? parseExactly(value) : value);
        point.push({ parent, name, value: read });
      }
      grid.push(point.map(({ parent, name, value }) => ({ position: uids.indexOf(parent), name, value })));
    }
    const params = { estimator, evaluator, estimatorParamMaps: grid };
    if (!type.endsWith('Model')) return { params };
    const metrics = (metadata.avgMetrics ?? metadata.validationMetrics).map(Number);
    const deviations = metadata.stdMetrics?.length ? metadata.stdMetrics.map(Number) : undefined;
    return { params, state: { bestModel: await this.stage(folder.within('bestModel')), metrics, deviations } };
  }
}

/** `row` stands in for the one row of a single model's `data`. */
export async function readSparkModel(
  root: string | ReadonlyMap<string, Source>,
  codecs?: Codecs,
  row?: Struct,
): Promise<SavedStage> {
  const { $stage } = await new Reader(row).stage(Folder.open(root, codecs));
  const problem = indexInInteraction($stage);
  if (problem) throw new ModelFormatError(problem);
  return $stage;
}
