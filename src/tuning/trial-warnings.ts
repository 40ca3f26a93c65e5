import type { Run } from '../core/run.js';

const withoutFigures = (message: string): string => message.replace(/-?\d[\d.,]*(e[+-]\d+)?/g, '');

/** The warnings of a search's many fits. Those that differ only in their figures count as one. */
export class TrialWarnings {
  private readonly first = new Map<string, string>();

  add(message: string): void {
    const kind = withoutFigures(message);
    if (!this.first.has(kind)) this.first.set(kind, message);
  }

  /** Leaves out those that the final fit has raised too. */
  passTo(run: Run): void {
    const raised = new Set(run.warnings.map(withoutFigures));
    for (const [kind, message] of this.first)
      if (!raised.has(kind)) run.warn(`In a trial fit, though not in the final one: ${message}`);
  }
}
