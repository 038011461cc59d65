import { printable } from '../../formats/text.ts';
import { type STDERR, STDOUT, writeNow } from '../terminal.ts';

/** Prints lines, in which nobody's text can steer the terminal. False if their reader has left. */
export function print(lines: string | readonly string[], to: typeof STDOUT | typeof STDERR = STDOUT): boolean {
  const text = [lines].flat().map((line) => `${printable(line)}\n`);
  return writeNow(to, text.join(''));
}

/** The escapes that `print` adds are valid in JSON too. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2).split('\n'));
}

/** Lines up rows of cells in columns. */
export function table(rows: readonly (readonly (string | number)[])[]): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths: number[] = [];
  for (const row of cells) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  return cells.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd(),
  );
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** A table under a title, or nothing if it has no rows. */
export function section(title: string, rows: Parameters<typeof table>[0]): string[] {
  return rows.length === 0 ? [] : [`${title}:`, ...indented(table(rows))];
}
