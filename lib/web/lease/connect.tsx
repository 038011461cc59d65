import type { LeaseView } from '../../client/index.ts';
import { useApp } from '../app/context.ts';
import { useLive } from '../app/live.ts';
import { makesVms } from '../app/wire.ts';
import { Copy } from '../parts/copy.tsx';
import { Pending } from '../parts/notices.tsx';

const MOST_VMS = 50;

/** How to get into a running lease. With `brief`, only its first command. */
export function Connect({ lease, brief }: { lease: LeaseView; brief?: boolean }) {
  const { people, site } = useApp();
  const placed = JSON.stringify([lease.vms, lease.slots.length]);
  const { value: connection, error } = useLive(() => people.connection(lease.id), [lease.id, placed]);
  if (brief) {
    const command = connection?.vms[0]?.command;
    return command ? <Copy text={command} what="the command" /> : null;
  }
  if (!connection) return <Pending error={error} />;
  const { vms, instructions, hasKeys } = connection;
  return (
    <section class="connect" aria-label="Connect">
      <h3>Connect</h3>
      {vms.slice(0, MOST_VMS).map(({ host, addresses, command }, index) => (
        <div key={index}>
          {command && <Copy text={command} what="the command" />}
          <p class="muted">
            On {host}
            {addresses.length > 0 && `, at ${addresses.join(' and ')}`}
            {addresses.length === 0 && makesVms(site) && '. It has no address yet.'}
            {command && <AppLink command={command} />}
          </p>
        </div>
      ))}
      {vms.length > MOST_VMS && (
        <p class="muted">
          <code>haizea connect {lease.id}</code> lists all {vms.length} VMs.
        </p>
      )}
      {instructions && <p class="instructions">{instructions}</p>}
      {!hasKeys && vms.some(({ addresses }) => addresses.length > 0) && (
        <p class="notice warning">
          This lease started without an SSH key, so it may not let you in. Keys in <a href="#/profile">your profile</a>{' '}
          go to the leases that start later.
        </p>
      )}
    </section>
  );
}

/** A phone has no terminal to paste into, but its SSH programs open `ssh:` addresses. */
function AppLink({ command }: { command: string }) {
  const target = /^ssh ([\w.-]+@[\w.-]+)$/.exec(command)?.[1];
  return target ? (
    <span class="touch-only">
      {' · '}
      <a href={`ssh://${target}`}>Open in an SSH app</a>
    </span>
  ) : null;
}
