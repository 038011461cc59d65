import { useState } from 'preact/hooks';
import type { LeaseView, Verdict } from '../../client/index.ts';
import { totalOf } from '../../core/model/lease.ts';
import type { Span } from '../../report/chart/span.ts';
import { go, leaseLink, openedBy, type Route } from '../app/route.ts';
import { slotsOf } from '../app/wire.ts';
import { BookingForm, type Wish } from '../booking/form.tsx';
import { OwnLeases } from '../lease/cards.tsx';
import { LeasePanel } from '../lease/panel.tsx';
import { Board } from './board.tsx';
import type { BoardView } from './board-view.ts';
import { Queue } from './queue.tsx';

/** The first view: the reader's leases, the schedule, and beside them the form or one lease. */
export function Calendar({ board, route }: { board: BoardView; route: Route }) {
  const opened = openedBy(route);
  const [granted, setGranted] = useState<Verdict>();
  const [wish, setWish] = useState<Wish>();
  const [proposal, setProposal] = useState<Span>();

  const select = (id?: number) => {
    setGranted(undefined);
    go(id === undefined ? '' : leaseLink(id), { replace: opened !== undefined });
  };
  const ask = (next: Wish) => {
    select();
    setWish(next);
  };
  const reveal = (spans: readonly Span[]) => {
    const { from, to } = board.viewport.view.time;
    if (spans.some((span) => span.from < to && span.to > from)) return;
    board.viewport.reveal(spans.map((span) => ({ start: span.from, end: Math.min(span.to, span.from + 86_400) })));
  };
  const show = (lease: LeaseView) => {
    if (!board.device || totalOf(lease, 'GPU') === 0) board.showDevice(undefined);
    else if (totalOf(lease, board.device) === 0) board.showDevice('GPU');
    reveal(slotsOf(lease).map(({ start, end }) => ({ from: start, to: end })));
  };
  const propose = (span: Span | undefined) => {
    // A proposal that only follows the clock must not pull back a view that the reader has moved.
    if (span && !(proposal && Math.abs(span.from - proposal.from) <= 60)) reveal([span]);
    setProposal(span);
  };

  return (
    <div class={opened ? 'calendar opened' : 'calendar'}>
      <OwnLeases selected={opened} />
      <div class="card panel">
        {opened && (
          <LeasePanel
            key={opened}
            id={opened}
            verdict={granted?.id === opened ? granted : undefined}
            toExtend={route[2] === 'extend'}
            onShown={show}
            onAgain={(like) => ask({ like })}
            onClose={() => select()}
          />
        )}
        <BookingForm
          hidden={opened !== undefined}
          wish={wish}
          onDevice={board.showDevice}
          onPropose={propose}
          onGranted={(verdict) => {
            select(verdict.id);
            setGranted(verdict);
          }}
        />
      </div>
      <Board
        board={board}
        selected={opened}
        proposal={opened ? undefined : proposal}
        onSelect={select}
        onPickTime={(start) => ask({ start })}
      />
      <Queue />
    </div>
  );
}
