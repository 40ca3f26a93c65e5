// What a worker runs. The build bundles it into program.generated.ts.
import { finishNow, type Steps } from '../../../core/run.js';
import { type Parcel, serving } from '../../../core/worker-pool.js';
import { isLeaf, type Values } from '../../nested/values.js';
import { fileOpener, type Opener } from '../ranges.js';
import { Decoder, type Outcome, type Task } from './decoder.js';

/** Each reader has a decoder of its own, which a request without a task ends. */
export interface Request extends Parcel {
  readonly reader: number;
  readonly task?: Task;
}

export interface Reply extends Parcel {
  readonly outcome?: Outcome;
}

const decoders = new Map<number, Decoder>();

/** Cells and dictionaries are left out, since a cursor may still hold them. */
function arraysIn(values: Values | string): (ArrayBufferView | undefined)[] {
  if (typeof values === 'string') return [];
  if (isLeaf(values)) return [values.nulls, 'values' in values ? values.values : undefined];
  const inner = 'items' in values ? [values.items] : values.fields.map(([, field]) => field);
  return [values.nulls, ...inner.flatMap(arraysIn)];
}

function answer({ reader, task }: Request, open: Opener): Reply {
  if (!task) return (decoders.delete(reader), {});
  if (!decoders.has(reader)) decoders.set(reader, new Decoder(open));
  // A worker's reads block, so its steps wait for nothing.
  const outcome = finishNow(decoders.get(reader)!.decode(task) as Steps<Outcome>);
  const arrays = 'columns' in outcome ? outcome.columns.flatMap(arraysIn) : [];
  return { outcome, transfer: [...new Set(arrays.flatMap((array) => (array?.buffer as ArrayBuffer) ?? []))] };
}

/** No request comes before `serving` has said that the worker is ready. */
export function serve(send: Parameters<ReturnType<typeof serving<Request, Reply>>>[0]): (request: Request) => void {
  let listen: (request: Request) => void;
  void fileOpener(true).then((open) => (listen = serving((request: Request) => answer(request, open))(send)));
  return (request) => listen(request);
}
