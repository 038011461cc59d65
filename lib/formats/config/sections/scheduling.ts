import { ADMISSION_POLICIES, HOST_POLICIES, PREEMPTION_POLICIES } from '../../../core/index.ts';
import { boolean, duration, number, oneOf, option, optional, orPlugin, whole } from '../option.ts';

function policy<Name extends string>(builtIn: Record<Name, unknown>) {
  return orPlugin(oneOf(...(Object.keys(builtIn) as Name[])));
}

export const scheduling = {
  about: 'How leases are ordered, placed and preempted.',
  options: {
    mapper: option(oneOf('greedy'), 'greedy', 'There is one mapper. `policy-host-selection` steers it.'),
    'policy-admission': option(policy(ADMISSION_POLICIES), 'accept-all', 'Which requests are considered at all.'),
    'policy-preemption': option(
      policy(PREEMPTION_POLICIES),
      'no-preemption',
      'Who may take hosts from a preemptible best-effort lease: nobody, reservations or, with `deadline`, also deadline leases. With `deadline`, both may suspend a preemptible deadline lease that still ends in time.',
    ),
    'policy-host-selection': option(
      policy(HOST_POLICIES),
      'greedy',
      'Which free hosts go first: those that leave the smallest gaps, or the lowest ids.',
    ),
    backfilling: option(
      oneOf('off', 'aggressive', 'intermediate', 'conservative'),
      'aggressive',
      'Nobody passes the head of the queue; or one, some or all queued leases hold a future slot and others fill the gaps.',
    ),
    'backfilling-reservations': optional(
      whole(1),
      'How many queued leases hold a future slot. Required by `intermediate`.',
    ),
    'planning-depth': option(
      whole(1),
      '16',
      'The most queued leases that hold a future slot under `conservative`. Those behind them fill gaps until their turn.',
    ),
    'queue-order': option(
      oneOf('arrival', 'responsive', 'fair-share'),
      'arrival',
      'Who goes first: the earliest request, the one that has waited longest for its length, or the owner who has used least lately.',
    ),
    'fair-share-half-life': option(duration, '7d', 'The time after which past use counts half under `fair-share`.'),
    'time-sharing': option(
      boolean,
      'false',
      'Whether a new best-effort lease may suspend preemptible ones that have run long, for a first turn. It needs `suspension` and `backfilling`, and works badly without `migration`.',
    ),
    'protect-slot-after': optional(
      duration,
      'Once a best-effort lease has waited this long, new reservations may not take its future slot or interrupt its run.',
    ),
    suspension: option(
      oneOf('none', 'serial-only', 'all'),
      'none',
      'Which leases may be suspended; `serial-only` means those of one VM. Other victims are requeued and start again.',
    ),
    'suspend-rate': option(number('above 0'), '32', "MB/s at which a VM's memory is saved."),
    'resume-rate': option(number('above 0'), '32', "MB/s at which a VM's memory is restored."),
    'suspendresume-exclusion': option(
      oneOf('local', 'global'),
      'local',
      'Whether VMs are saved and restored one at a time on each host, or on the whole site.',
    ),
    'scheduling-threshold-factor': option(
      number('from 0'),
      '1',
      'A lease starts in a gap too short for it only if it can run for this many times its overheads.',
    ),
    'force-scheduling-threshold': optional(duration, 'Replaces that computed shortest run.'),
    'override-suspend-time': optional(duration, 'Replaces the computed time to suspend one VM.'),
    'override-resume-time': optional(duration, 'Replaces the computed time to resume one VM.'),
    migration: option(
      oneOf('no', 'yes', 'yes-notransfer'),
      'no',
      'Whether a suspended VM may resume on another host, after its memory has travelled or for free.',
    ),
    'shutdown-time': option(
      duration,
      '0',
      "Time for VMs to shut down: inside a reservation's slot, after a best-effort lease's.",
    ),
    'enactment-overhead': option(duration, '0', 'Time added for each command to a VM.'),
    'wakeup-interval': option(
      duration,
      '60',
      'The longest that the daemon sleeps with nothing to do. Also accepted under `[simulation]`.',
    ),
    'non-schedulable-interval': option(
      duration,
      '10',
      'Accepted and without effect: a pass takes milliseconds, so no time is set aside for it.',
    ),
  },
};
