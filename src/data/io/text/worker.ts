// What a worker runs. The build bundles it into program.generated.ts.
import { type Parcel, serving } from '../../../core/worker-pool.js';
import { type CsvTask, parseCsv } from '../csv/parse.js';
import { type LibsvmTask, parseLibsvm } from '../libsvm/parse.js';
import type { ParsedPiece, PieceMemory } from './piece.js';

export type Task = CsvTask | LibsvmTask;

export interface Request extends PieceMemory, Parcel {
  readonly task: Task;
}

export function parsePiece({ task, bytes, block }: Request): ParsedPiece & Parcel {
  const parsed = task.format === 'csv' ? parseCsv(task, { bytes, block }) : parseLibsvm(task, { bytes, block });
  return { ...parsed, transfer: [bytes.buffer, parsed.block] };
}

export const serve = /* @__PURE__ */ serving(parsePiece);
