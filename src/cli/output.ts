/** What JSON lacks becomes text: a 64-bit integer, NaN or infinity. */
export function toJson(value: unknown, indent?: number): string {
  const spelt = (_: string, item: unknown): unknown =>
    typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item)) ? String(item) : item;
  return JSON.stringify(value, spelt, indent);
}

/** Waits while the reader is behind. */
export async function printLine(text: string): Promise<void> {
  if (!process.stdout.write(`${text}\n`)) await new Promise((resolve) => process.stdout.once('drain', resolve));
}

export function printWarning(message: string): void {
  process.stderr.write(`Warning: ${message}\n`);
}
