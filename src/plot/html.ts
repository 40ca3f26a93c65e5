// Markup in which users' names and values stay text.
import { formatCount } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import { formatCell } from '../data/show.js';

const SHOWN_ROWS = 20;
const SHOWN_COLUMNS = 40;
const CELL_WIDTH = 60;

export const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

export const paragraph = (text: string): string => `<p>${escapeHtml(text)}</p>`;

export const preformatted = (value: unknown): string => `<pre>${escapeHtml(String(value))}</pre>`;

export function frameHtml(frame: DataFrame): string {
  const columns = [...frame.data].slice(0, SHOWN_COLUMNS);
  const line = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>`;
  const body = Array.from({ length: Math.min(SHOWN_ROWS, frame.count()) }, (_, row) =>
    line(
      'td',
      columns.map(([, column]) => formatCell(column, row, CELL_WIDTH)),
    ),
  );
  const size = `${formatCount(frame.count())} rows × ${formatCount(frame.data.size)} columns`;
  // The class keeps Jupyter from reading dollar signs as mathematics.
  return `<div class="tex2jax_ignore mathjax_ignore"><table><thead>${line(
    'th',
    columns.map(([name]) => name),
  )}</thead><tbody>${body.join('')}</tbody></table><small>${size}</small></div>`;
}
