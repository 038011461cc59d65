import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

type Key = string | number | undefined;

interface Order {
  readonly column: number;
  readonly descending: boolean;
}

const collator = new Intl.Collator('en', { numeric: true });

/** Sorts rows by the column that the reader chose. Rows without a value go last either way. */
export function useSorting<Row>(rows: readonly Row[], keyOf: (row: Row, column: number) => Key) {
  const [order, setOrder] = useState<Order>();
  const compare = (a: Key, b: Key) => {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const rising = typeof a === 'number' && typeof b === 'number' ? a - b : collator.compare(String(a), String(b));
    return order?.descending ? -rising : rising;
  };
  const header = (column: number, label: ComponentChildren, className?: string) => {
    const direction = order?.descending ? 'descending' : 'ascending';
    const sort = () => setOrder({ column, descending: order?.column === column && !order.descending });
    return (
      <th key={column} scope="col" class={className} aria-sort={order?.column === column ? direction : undefined}>
        <button type="button" class="sort" onClick={sort}>
          {label}
        </button>
      </th>
    );
  };
  const sorted = order ? rows.toSorted((a, b) => compare(keyOf(a, order.column), keyOf(b, order.column))) : rows;
  return { sorted, header };
}
