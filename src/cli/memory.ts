import { param } from '../core/param.js';
import { nodeModule } from '../core/platform.js';
import { quote } from '../core/text.js';
import { UsageError } from './arguments.js';

const UNITS = ['', 'k', 'm', 'g', 't'];

/** A kilobyte is 1,024 bytes, as in Spark's settings and our messages. */
function parseBytes(given: unknown, name: string): number {
  const [, amount, unit = ''] = /^(\d*\.?\d+(?:e\+?\d+)?) ?(?:([kmgt])i?)?b?$/.exec(String(given).toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** UNITS.indexOf(unit));
  // A bare 500 is more likely a forgotten unit.
  if (bytes >= 1024) return bytes;
  throw new UsageError(`${name} must be a size of at least 1KB, such as 500MB or 2GB, got ${quote(given)}`);
}

export const memory = param.custom(
  {
    default: undefined,
    doc: "The memory that the rows may take, such as 500MB or 2GB. By default, half of the machine's.",
  },
  parseBytes,
);

/** A container's limit counts as the machine's. */
export async function defaultMemory(): Promise<number> {
  const { totalmem } = await nodeModule('node:os');
  return Math.min(totalmem(), process.constrainedMemory?.() || Infinity) / 2;
}
