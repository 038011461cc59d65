import { parse } from 'csv-parse/sync';
import { FormatError, locate } from './errors.ts';
import { isAbsent } from './sacct-fields.ts';

/** The columns whose text users choose. Slurm does not escape a `|` in them. */
const FREE_TEXT =
  /^(?:jobname|constraints|\w*comment|workdir|submitline|extra|std(?:in|out|err)|container|licenses|wckey)$/;
/** The columns whose values start with a digit. */
const NUMERIC =
  /^(?:jobid|\w+raw|(?:n|alloc|req)(?:nodes|cpus|tasks)|reqmem|priority|[ug]id|\w*exitcode|submit|eligible|start|end|elapsed|timelimit)$/;
/** Bounds the search for a row's columns. */
const MOST_SURPLUS = 200;

/** Whether a value can belong to a column that is not free text. */
function suits(column: string, value: string): boolean {
  if (column === '') return value === '';
  if (isAbsent(value)) return true;
  if (column.endsWith('tres')) return value.includes('=');
  return column === 'state' ? /^[a-z_]+(?: by \d+)?\+?$/i.test(value) : !NUMERIC.test(column) || /^\d/.test(value);
}

/**
 * For each column, and for the row's end, the numbers of places by which it may have been pushed to the right. The
 * `surplus` cells belong to columns of free text, and every other column must be left with a value that suits it.
 */
function possibleShifts(names: readonly string[], cells: readonly string[], surplus: number): number[][] {
  const all = Array.from({ length: surplus + 1 }, (_, shift) => shift);
  const leadsTo = (place: number, shift: number, next: number) =>
    FREE_TEXT.test(names[place])
      ? next >= shift
      : next === shift && suits(names[place], cells[place + shift]?.trim() ?? '');
  const shifts = [[0]];
  for (const place of names.keys()) {
    shifts.push(all.filter((next) => shifts[place].some((shift) => leadsTo(place, shift, next))));
  }
  shifts[names.length] = shifts[names.length].filter((shift) => shift === surplus);
  for (let place = names.length - 1; place >= 0; place--) {
    shifts[place] = shifts[place].filter((shift) => shifts[place + 1].some((next) => leadsTo(place, shift, next)));
  }
  return shifts;
}

function csvCells(text: string, delimiter: string): string[] {
  try {
    return parse(text, { delimiter, relax_quotes: true })[0];
  } catch {
    throw new FormatError(
      'A quoted field does not end on its line. Export again, without columns that hold line breaks.',
    );
  }
}

/**
 * Splits the lines under a header, and reads the fields of the latest by their columns' names. The lines are as `sacct`
 * printed them, or as a spreadsheet saved them: with their fields in cells, or whole in the first cells of each row.
 */
export class Rows {
  private readonly separator: string;
  /** What a spreadsheet put between the cells, if it did not split the lines at `separator`. */
  private readonly wrapper: string | undefined;
  private readonly isQuoted: boolean;
  private readonly names: readonly string[];
  /** The unnamed columns that a spreadsheet added for the rows that had too many fields. */
  private readonly padding: number;
  private readonly places = new Map<string, number>();
  private fields: (string | undefined)[] = [];

  constructor(readonly header: string) {
    this.separator = header.includes('|') ? '|' : (/[;,\t]/.exec(header)?.[0] ?? '|');
    this.wrapper = this.separator === '|' ? /[,;]$/.exec(header)?.[0] : undefined;
    this.isQuoted = this.separator !== '|' || header.includes('"|');
    const names = this.split(header).map((name) => name.trim().toLowerCase());
    this.padding = this.separator === '|' ? 0 : names.length - 1 - names.findLastIndex(Boolean);
    this.names = names.slice(0, names.length - this.padding);
  }

  has(column: string): boolean {
    return this.placeOf(column) >= 0;
  }

  next(text: string): void {
    const { names, separator, padding } = this;
    const cells = this.split(text);
    // Trimming a line takes its last fields with it if they are empty and the separator is a tab.
    while (separator === '\t' && cells.length < names.length) cells.push('');
    const most = cells.length - names.length;
    const least = padding > 0 ? Math.max(0, cells.findLastIndex(Boolean) + 1 - names.length) : most;
    this.fields = cells;
    if (most === 0) return;
    // Where Slurm itself was told to use commas, a surplus may also come from a list of resources or nodes.
    const mayHavePipes = separator !== ',' || (most === padding && !cells.some((cell) => /^cpu=\d+$/.test(cell)));
    for (let surplus = least; mayHavePipes && surplus >= 0 && surplus <= Math.min(most, MOST_SURPLUS); surplus++) {
      if (this.align(cells, surplus)) return;
    }
    if (least === 0 && most > 0) return;
    const counts = `The row has ${cells.length} fields and the header ${names.length + padding}.`;
    throw new FormatError(`${counts} Export again, without columns whose text may hold the separator or a line break.`);
  }

  /** Whether more than one cell of the row could be this column's, and they differ. */
  isInDoubt(column: string): boolean {
    return this.has(column) && this.fields[this.placeOf(column)] === undefined;
  }

  /** The trimmed field; empty if there is no such column. */
  text(column: string): string {
    return this.fields[this.placeOf(column)]?.trim() ?? '';
  }

  /** The first of some columns that has a value. */
  read<T>(columns: readonly string[], parse: (text: string) => T): T | undefined {
    const column = columns.find((name) => !isAbsent(this.text(name)));
    try {
      return column === undefined ? undefined : parse(this.text(column));
    } catch (error) {
      throw locate(error, {}, column);
    }
  }

  private split(text: string): string[] {
    const { separator, wrapper } = this;
    if (this.isQuoted) return text.includes('"') ? csvCells(text, separator) : text.split(separator);
    if (wrapper === undefined && !/^"[^|"]*\|/.test(text)) return text.split(separator);
    const cells = csvCells(text, wrapper ?? ',');
    return cells
      .slice(0, cells.findLastIndex(Boolean) + 1)
      .join(wrapper ?? ',')
      .split(separator);
  }

  private align(cells: readonly string[], surplus: number): boolean {
    const shifts = possibleShifts(this.names, cells, surplus);
    if (shifts[0].length === 0) return false;
    this.fields = this.names.map((name, place) => {
      if (FREE_TEXT.test(name))
        return cells.slice(place + shifts[place][0], place + 1 + shifts[place + 1][0]).join('|');
      const values = new Set(shifts[place].map((shift) => cells[place + shift]));
      return values.size === 1 ? [...values][0] : undefined;
    });
    return true;
  }

  private placeOf(column: string): number {
    const place = this.places.get(column) ?? this.names.indexOf(column.toLowerCase());
    this.places.set(column, place);
    return place;
  }
}
