import type { Block } from '../../chart/layout.ts';
import { type ChartHost, LOOK_NAMES } from '../../chart/model.ts';
import { describeLength, describeNodes, describeStep } from '../../chart/words.ts';
import type { Dates } from '../dates.ts';
import { Swatch } from './legend.tsx';

/** What the pointer rests on. */
export function BlockFacts({ block, host, dates }: { block: Block; host?: ChartHost; dates: Dates }) {
  const { lease, slot, closure, look, start, end } = block;
  return (
    <>
      <strong>{lease ? `Lease ${lease.id}` : LOOK_NAMES[look]}</strong> <bdi>{lease ? lease.name : closure.note}</bdi>
      {lease && (
        <div class="muted">
          <bdi>{lease.owner ?? LOOK_NAMES[lease.type]}</bdi> · {describeNodes(lease.nodes)}
        </div>
      )}
      <div class="keyed">
        <Swatch look={look} />
        <span>{[slot && describeStep(slot), describeLength(end - start), host?.name].filter(Boolean).join(' · ')}</span>
      </div>
      <div class="muted">{dates.range(start, end)}</div>
    </>
  );
}
