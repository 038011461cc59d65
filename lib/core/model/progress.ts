import type { Lease, Slot, SlotKind, Time } from './lease.ts';

/** Whether slots of this kind hold the VMs' resources. */
export function holdsHosts(kind: SlotKind): boolean {
  return kind !== 'transfer' && kind !== 'migrate';
}

/** The slot with which a plan starts to hold hosts. */
export function firstHeld(plan: readonly Slot[]): Slot | undefined {
  for (let i = 0; i < plan.length; i++) if (holdsHosts(plan[i].kind)) return plan[i];
  return undefined;
}

export function plannedRun({ plan }: Pick<Lease, 'plan'>): Slot | undefined {
  for (let i = 0; i < plan.length; i++) if (plan[i].kind === 'run') return plan[i];
  return undefined;
}

/** Whether the lease's VMs are on their hosts at this moment. */
export function isOnHosts({ state }: Lease): boolean {
  return state === 'Active' || state === 'Suspending' || state === 'Resuming' || state === 'Resumed-Ready';
}

export function isShuttingDown({ plan }: Lease): boolean {
  return plan.length > 0 && plan[0].kind === 'shutdown';
}

/** Where the memory of a suspended lease's VMs is; nothing if the lease would start from zero. */
export function homeOf({ history }: Pick<Lease, 'history'>): readonly number[] | undefined {
  for (let i = history.length - 1; i >= 0; i--) {
    const { kind, hosts, discarded } = history[i];
    if (discarded) continue;
    if (kind === 'run') return undefined;
    if (kind === 'suspend' || kind === 'migrate') return hosts;
  }
  return undefined;
}

/** Whether the lease has done, or is doing, work that it keeps. */
export function hasStarted(lease: Lease): boolean {
  return isOnHosts(lease) || homeOf(lease) !== undefined;
}

/** Whether the lease has ever been through a run, even one whose work was lost. */
export function hasRun({ history }: Lease): boolean {
  return history.some(({ kind }) => kind === 'run');
}

/** Whether the lease waits in the queue: it has been accepted without a promise, and has no plan. */
export function isQueued({ state }: Lease): boolean {
  return state === 'Queued' || state === 'Suspended-Queued';
}

/** Whether the site has promised the lease its time. An immediate lease that suspends goes on as best-effort. */
export function isPromised({ request, state, history }: Lease): boolean {
  if (request.type !== 'immediate') return request.type !== 'best-effort';
  return state !== 'Suspending' && !history.some(({ kind }) => kind === 'suspend');
}

export function endsInSuspension(plan: readonly Slot[]): boolean {
  return plan.length > 0 && plan[plan.length - 1].kind === 'suspend';
}

/** Whether a plan goes on after a suspension. Only a deadline lease's does, since its end is promised. */
export function isInPieces(plan: readonly Slot[]): boolean {
  for (let i = 0; i < plan.length - 1; i++) if (plan[i].kind === 'suspend') return true;
  return false;
}

/** A plan, cut after each suspension. */
export function piecesOf(plan: readonly Slot[]): (readonly Slot[])[] {
  const cut = plan.findIndex(({ kind }) => kind === 'suspend') + 1;
  return cut === 0 || cut === plan.length ? [plan] : [plan.slice(0, cut), ...piecesOf(plan.slice(cut))];
}

export function remainingSeconds({ request, workedSeconds }: Lease): number {
  return request.durationSeconds - workedSeconds;
}

export function slot(kind: SlotKind, start: Time, end: Time, hosts: readonly number[]): Slot {
  return { kind, start, end, hosts };
}
