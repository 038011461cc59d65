import type { ComponentChildren } from 'preact';

/** A longer list is searched, not scrolled. */
export const MOST_ROWS = 100;

interface Props<Row> {
  /** What to say in place of a table without rows. */
  readonly empty?: string;
  readonly rows: readonly Row[];
  readonly keyOf: (row: Row) => string | number;
  /** The cells of a row, by heading. The first names the row. A heading that starts with a space is not shown. */
  readonly columns: Readonly<Record<string, ((row: Row) => ComponentChildren) | false>>;
}

/** A list of things. On a phone, each row's cells flow like words. */
export function Table<Row>({ rows, keyOf, columns, empty }: Props<Row>) {
  if (rows.length === 0) return empty ? <p class="empty">{empty}</p> : null;
  const [first, ...rest] = Object.entries(columns).flatMap(([name, cell]) => (cell ? [{ name, cell }] : []));
  return (
    <table class="list">
      <thead>
        <tr>
          {[first, ...rest].map(({ name }) => (
            <th key={name}>{name.startsWith(' ') ? <span class="unseen">{name}</span> : name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            <th scope="row">{first.cell(row)}</th>
            {rest.map(({ name, cell }) => (
              <td key={name} class={name.startsWith(' ') ? 'actions' : undefined}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function SearchBox({ label, onValue }: { label: string; onValue: (text: string) => void }) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={100}
      onInput={({ currentTarget }) => onValue(currentTarget.value)}
    />
  );
}

/** The rows that have every word of a search among their texts. */
export function matching<Row>(
  rows: readonly Row[],
  search: string,
  textsOf: (row: Row) => (string | undefined)[],
): Row[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter((row) => words.every((word) => textsOf(row).join(' ').toLowerCase().includes(word)));
}
