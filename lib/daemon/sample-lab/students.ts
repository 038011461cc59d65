/** What the students of a made-up lab ask of whatever hosts it has. The same seed gives the same days. */
import { amountOf, type HostReport, type LeaseRequest, modelOf, type Time } from '../../core/index.ts';
import type { Random } from '../../simulation/workload/random.ts';

export const HOUR = 3600;
export const DAY = 24 * HOUR;

const STUDENTS =
  'ana ben chen dara eli farah gus hana ivan jo kofi lena malik noor omar pia quinn rosa sam tariq'.split(' ');
const SESSIONS = ['notebook', 'debugging', 'demo', 'evaluation', 'profiling', 'thesis figures'];
const TRAININGS = ['fine-tuning', 'ablation', 'baseline', 'sweep', 'pre-training', 'distillation'];
const CHORES = ['preprocessing', 'tokenizing', 'data cleaning'];

/** Requests on a working day, for each GPU. Weekends have a third. */
const DAILY_RATES = { sessions: 1.45, campaigns: 0.07, trainings: 0.42, chores: 0.2 };

/** A request, and what its owner goes on to do. */
export interface Wish {
  readonly at: Time;
  readonly request: LeaseRequest & { readonly owner: string };
  readonly cancelAt?: Time;
  /** How long after its start the owner gives it back, or asks for another hour. */
  readonly releaseSeconds?: number;
  readonly extendSeconds?: number;
}

/** The wishes for the day that begins at `midnight`. Reservations are asked for up to five days before. */
export function wishesFor(midnight: Time, hosts: readonly HostReport[], random: Random): Wish[] {
  const gpus = hosts.reduce((sum, { capacity }) => sum + amountOf(capacity, 'GPU'), 0) || hosts.length;
  const isWeekend = new Date(midnight * 1000).getDay() % 6 === 0;
  const some = (rate: number, draw: (lab: Lab) => Wish) => {
    const length = Math.round(gpus * rate * (isWeekend ? 1 / 3 : 1) * random.between(0.7, 1.3));
    return Array.from({ length }, () => draw({ midnight, hosts, random }));
  };
  return [
    ...some(DAILY_RATES.sessions, session),
    ...some(DAILY_RATES.campaigns * (isWeekend ? 3 : 1), campaign),
    ...some(DAILY_RATES.trainings, training),
    ...some(DAILY_RATES.chores, chore),
  ];
}

interface Lab {
  readonly midnight: Time;
  readonly hosts: readonly HostReport[];
  readonly random: Random;
}

const oneOf = <T>({ random }: Lab, values: readonly T[]) => values[Math.floor(random.next() * values.length)];
const hourOfDay = ({ midnight, random }: Lab, from: number, to: number) =>
  midnight + Math.round(random.between(from, to) * HOUR);
const student = (lab: Lab) =>
  lab.random.chance(0.3) ? STUDENTS[lab.random.skewedRank(STUDENTS.length)] : oneOf(lab, STUDENTS);

/** One VM with up to `wanted` of a host's GPUs, of that host's model or of any, and a modest part of the rest. */
export function vmLike({ capacity }: HostReport, wanted: number, anyModel = true): LeaseRequest['nodes'] {
  const present = amountOf(capacity, 'GPU');
  const gpus = Math.min(wanted, present);
  const part = (name: string) => Math.ceil((capacity[name] * Math.max(gpus, 1)) / (2 * present || 4));
  const model = anyModel ? undefined : Object.keys(capacity).find((name) => name === `GPU:${modelOf(name)}`);
  return [
    { count: 1, resources: { CPU: part('CPU'), Memory: part('Memory'), ...(gpus > 0 && { [model ?? 'GPU']: gpus }) } },
  ];
}

function session(lab: Lab): Wish {
  const { random } = lab;
  const start = lab.midnight + oneOf(lab, [8, 9, 9, 10, 10, 11, 13, 13, 14, 14, 15, 16, 18, 20]) * HOUR;
  const durationSeconds = oneOf(lab, [2, 2, 3, 4, 4, 4, 6, 8]) * HOUR;
  const at = start - Math.round(random.logBetween(HOUR / 2, 5 * DAY));
  const nodes = vmLike(oneOf(lab, lab.hosts), oneOf(lab, [1, 1, 1, 1, 2, 2]), random.chance(0.6));
  const [owner, name] = [student(lab), oneOf(lab, SESSIONS)];
  const request = { type: 'reservation', start, durationSeconds, nodes, preemptible: false, owner, name } as const;
  const fate = random.next();
  if (fate < 0.08) return { at, request, cancelAt: Math.round(random.between(at + 1, start - 1)) };
  if (fate < 0.2) return { at, request, extendSeconds: durationSeconds - HOUR / 4 };
  return fate < 0.5
    ? { at, request, releaseSeconds: Math.round(durationSeconds * random.between(0.3, 0.9)) }
    : { at, request };
}

/** A long run before a deadline, booked well ahead. */
function campaign(lab: Lab): Wish {
  const start = lab.midnight + oneOf(lab, [12, 16, 18]) * HOUR;
  const size = { nodes: vmLike(oneOf(lab, lab.hosts), 2, false), durationSeconds: oneOf(lab, [24, 40, 48]) * HOUR };
  const request = { ...size, start, preemptible: false, owner: student(lab), name: 'paper experiments' };
  return { at: start - Math.round(lab.random.between(3, 5) * DAY), request: { type: 'reservation', ...request } };
}

function training(lab: Lab): Wish {
  const nodes = vmLike(oneOf(lab, lab.hosts), oneOf(lab, [1, 1, 2, 2, 2, 4]), lab.random.chance(0.7));
  return job(
    lab,
    { nodes, durationSeconds: oneOf(lab, [4, 6, 8, 12, 12, 16, 24]) * HOUR, name: oneOf(lab, TRAININGS) },
    false,
  );
}

function chore(lab: Lab): Wish {
  const nodes = vmLike(oneOf(lab, lab.hosts), 0);
  return job(lab, { nodes, durationSeconds: oneOf(lab, [1, 2, 4]) * HOUR, name: oneOf(lab, CHORES) }, true);
}

function job(lab: Lab, size: Pick<LeaseRequest, 'nodes' | 'durationSeconds' | 'name'>, preemptible: boolean): Wish {
  return {
    at: hourOfDay(lab, 9, 22),
    request: { type: 'best-effort', ...size, preemptible, owner: student(lab) },
    releaseSeconds: Math.round(size.durationSeconds * lab.random.between(0.5, 1.1)),
  };
}
