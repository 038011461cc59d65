import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Cluster } from '../../lib/core/table/cluster.ts';
import { needOf } from '../../lib/core/table/need.ts';
import { packSomehow } from '../../lib/core/table/packing.ts';
import { SlotTable } from '../../lib/core/table/slot-table.ts';
import { Stretch } from '../../lib/core/table/stretch.ts';
import { roomDuring } from '../../lib/core/table/sweep.ts';
import { holds } from './support/scenarios.ts';

const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const wish = fc.record({ count: between(1, 24), cores: between(1, 4), start: between(0, 80), seconds: between(1, 25) });

function needFor(cluster, { count, cores }) {
  return needOf(cluster, { request: { nodes: [{ count, resources: { CPU: cores, Memory: 1 } }] } });
}

/** Two words of hosts of two sizes, with each of the wishes that fits. */
function tableOf(wishes) {
  const hosts = Array.from({ length: 36 }, (_, i) => ({
    id: i + 1,
    status: 'up',
    capacity: { CPU: i % 5 === 0 ? 2 : 4, Memory: 3 },
  }));
  const table = new SlotTable(new Cluster(hosts));
  for (const [i, { start, seconds, ...size }] of wishes.entries()) {
    const need = needFor(table.cluster, size);
    const found = packSomehow(roomDuring(table, need.shape, start, start + seconds), need);
    if (found) table.add(table.leaseHold(i + 1, start, start + seconds, need, found));
  }
  return table;
}

it('a sliding stretch finds just the starts that trying each of them finds', () => {
  holds(
    fc.tuple(fc.array(wish, { minLength: 60, maxLength: 60 }), wish, fc.boolean()),
    ([wishes, asked, ignores]) => {
      const table = tableOf(wishes);
      const { shape, count } = needFor(table.cluster, asked);
      const ignore = ignores ? (id) => id % 4 === 0 : undefined;
      const times = Array.from({ length: 110 }, (_, time) => time);
      const fitting = times.filter((time) => roomDuring(table, shape, time, time + asked.seconds, ignore).vms >= count);
      const stretch = new Stretch(table, shape, 0, ignore);
      const found = [];
      for (let start = 0; start < times.length; ) {
        const next = stretch.nextStart(start, asked.seconds, count);
        if (next === start) found.push(start);
        start = Math.max(next, start + 1);
      }
      expect(found).toEqual(fitting);
    },
    100,
  );
});
