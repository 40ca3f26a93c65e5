// A temporary file for the rows that exceed a budget of memory.
import { FileError, messageOf } from './errors.js';
import { isNode, nodeModule } from './platform.js';
import { formatMegabytes } from './text.js';

export interface SpillFile {
  /** Writes the pieces one after another, and returns where the first begins. One call at a time. */
  append(pieces: readonly Uint8Array[]): Promise<number>;
  /** Reads within what one `append` wrote. `target` is asked for late, since a WebAssembly memory may move. */
  read(position: number, target: () => Uint8Array): Promise<void>;
  /** Gives the disk's space back. */
  close(): Promise<void>;
}

const PREFIX = 'orthant-spill-';
const FULL = ['ENOSPC', 'EDQUOT', 'EFBIG', 'QuotaExceededError'];

const lengthOf = (pieces: readonly Uint8Array[]): number => pieces.reduce((total, { length }) => total + length, 0);

function spillError(place: string, written: number, cause: unknown): FileError {
  const { code, name } = cause as { code?: string; name?: string };
  const isFull = FULL.includes(code!) || FULL.includes(name!);
  const problem = isFull ? `the disk is full, after ${formatMegabytes(written)}` : messageOf(cause);
  const advice = isNode() ? 'Set TMPDIR to a folder that can take them, or raise memory.' : 'Raise memory.';
  return new FileError(`cannot keep the rows that exceed memory in ${place}: ${problem}. ${advice}`, {
    cause,
    option: 'memory',
  });
}

/** The file loses its name at once, so that the system removes it however the process ends. */
async function openOnDisk(folder: string): Promise<SpillFile> {
  const [fs, { join }] = await Promise.all([nodeModule('node:fs/promises'), nodeModule('node:path')]);
  const path = join(folder, PREFIX + crypto.randomUUID());
  const file = await fs.open(path, 'wx+', 0o600);
  await fs.unlink(path);
  let size = 0;
  return {
    async append(pieces) {
      const start = size;
      let { bytesWritten: skipped } = await file.writev([...pieces], start);
      // A write that stops short gives no reason. The next one does.
      for (const piece of pieces) {
        for (let at = Math.max(0, skipped); at < piece.length;)
          at += (await file.write(piece, at, piece.length - at, size + at)).bytesWritten;
        [skipped, size] = [skipped - piece.length, size + piece.length];
      }
      return start;
    },
    async read(position, target) {
      const bytes = target();
      for (let at = 0; at < bytes.length;) {
        const { bytesRead } = await file.read(bytes, at, bytes.length - at, position + at);
        if (bytesRead === 0) throw new Error('its file was cut short');
        at += bytesRead;
      }
    },
    close: () => file.close(),
  };
}

/** A page's file can be read only once it is closed, so each `append` makes one of its own. */
async function openInBrowser(): Promise<SpillFile> {
  const [root, name] = [await navigator.storage.getDirectory(), PREFIX + crypto.randomUUID()];
  const remove = (folder: string): Promise<void> => root.removeEntry(folder, { recursive: true }).catch(() => {});
  // A folder whose lock is free was left by a page that closed in the middle of a fit.
  for await (const other of (root as unknown as { keys(): AsyncIterable<string> }).keys())
    if (other.startsWith(PREFIX))
      await navigator.locks.request(other, { ifAvailable: true }, (lock) => lock && remove(other));
  const unlock = await new Promise<() => void>((locked) => {
    void navigator.locks.request(name, () => new Promise<void>(locked));
  });
  const folder = await root.getDirectoryHandle(name, { create: true });
  const files: { readonly start: number; readonly file: File }[] = [];
  let size = 0;
  return {
    async append(pieces) {
      const handle = await folder.getFileHandle(String(files.length), { create: true });
      // A Blob takes no shared memory.
      const own = pieces.map((piece) => (piece.buffer instanceof ArrayBuffer ? piece : piece.slice()));
      await new Blob(own as BlobPart[]).stream().pipeTo(await handle.createWritable());
      files.push({ start: size, file: await handle.getFile() });
      return (size += lengthOf(pieces)) - lengthOf(pieces);
    },
    async read(position, target) {
      const { start, file } = files.findLast((own) => own.start <= position)!;
      const bytes = await file.slice(position - start, position - start + target().length).arrayBuffer();
      target().set(new Uint8Array(bytes));
    },
    close: () => remove(name).then(unlock),
  };
}

/** Nothing is made before the first `append`. Its failures are `FileError`s. */
export function spillFile(): SpillFile {
  let opened: Promise<SpillFile> | undefined;
  let [place, written] = ["the browser's storage", 0];
  async function open(): Promise<SpillFile> {
    return isNode() ? openOnDisk((place = (await nodeModule('node:os')).tmpdir())) : openInBrowser();
  }
  const busy = new Set<Promise<unknown>>();
  function using<T>(work: (file: SpillFile) => Promise<T>): Promise<T> {
    const working = (opened ??= open()).then(work).catch((cause) => {
      throw spillError(place, written, cause);
    });
    const done = (): boolean => busy.delete(working);
    busy.add(working);
    working.then(done, done);
    return working;
  }
  return {
    append: (pieces) => using((file) => file.append(pieces).then((start) => ((written += lengthOf(pieces)), start))),
    read: (position, target) => using((file) => file.read(position, target)),
    async close() {
      // No read may still be filling memory that the caller is about to free.
      await Promise.allSettled(busy);
      await opened?.then((file) => file.close()).catch(() => {});
    },
  };
}
