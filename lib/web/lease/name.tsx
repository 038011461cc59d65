import type { LeaseView } from '../../client/index.ts';
import { leaseLink } from '../app/route.ts';
import { describeState } from '../app/wire.ts';

/** A link to a lease. */
export function LeaseName({ lease: { id, name } }: { lease: LeaseView }) {
  return (
    <a class="lease-name" href={leaseLink(id)} title={name}>
      {name ? (
        <>
          #{id} <bdi>{name}</bdi>
        </>
      ) : (
        `Lease ${id}`
      )}
    </a>
  );
}

export function Status({ lease }: { lease: LeaseView }) {
  const [word, tone = ''] = lease.reason?.code === 'at-risk' ? ['At risk', 'bad'] : describeState(lease);
  return <span class={`tag ${tone}`}>{word}</span>;
}
