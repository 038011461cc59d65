import type { AdmissionPolicy, HostPolicy, PreemptionPolicy, Settings } from './model/settings.ts';

const reservationsPreempt: PreemptionPolicy = { mayPreempt: ({ type }) => type === 'reservation' };

/** The built-in policies, by the names that a configuration file gives them. */
export const ADMISSION_POLICIES = {
  'accept-all': { refuse: () => undefined },
  'no-ARs': {
    refuse: ({ type }) =>
      type === 'reservation' ? 'This site takes 0 advance reservations (policy no-ARs).' : undefined,
  },
} satisfies Record<string, AdmissionPolicy>;

export const PREEMPTION_POLICIES = {
  'no-preemption': { mayPreempt: () => false },
  'ar-preempts-everything': reservationsPreempt,
  'ar-preempts-be': reservationsPreempt,
  deadline: { mayPreempt: ({ type }) => type === 'reservation' || type === 'deadline', suspendsDeadlineLeases: true },
} satisfies Record<string, PreemptionPolicy>;

export const HOST_POLICIES = {
  greedy: { packs: true },
  'no-policy': { packs: false },
} satisfies Record<string, HostPolicy>;

export const DEFAULT_SETTINGS: Settings = {
  admission: ADMISSION_POLICIES['accept-all'],
  preemption: PREEMPTION_POLICIES['no-preemption'],
  hostSelection: HOST_POLICIES.greedy,
  futureSlots: 1,
  planningDepth: 16,
  queueOrder: 'arrival',
  fairShareHalfLifeSeconds: 7 * 86_400,
  timeSharing: false,
  suspension: 'none',
  suspendMbPerSecond: 32,
  resumeMbPerSecond: 32,
  exclusion: 'local',
  thresholdFactor: 1,
  migration: 'no',
  shutdownSeconds: 0,
  enactmentOverheadSeconds: 0,
  maxLiveLeases: Number.POSITIVE_INFINITY,
  endingSoonSeconds: 0,
};
