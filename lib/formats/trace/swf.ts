import { type Time, UNLIMITED_SECONDS } from '../../core/index.ts';
import { FormatError, quote } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { decimal } from '../numbers.ts';
import { forEachLine, type TextSource } from '../text.ts';
import { RowNotes } from './notes.ts';
import { SharedParts } from './sharing.ts';
import type { Trace, TraceRequest } from './trace.ts';

/** The columns of a row that bear on a lease. -1 means that a value is missing. */
export interface SwfJob {
  readonly submitSeconds: number;
  readonly runSeconds: number;
  readonly allocatedProcessors: number;
  readonly requestedProcessors: number;
  readonly requestedSeconds: number;
  readonly requestedMemoryKb: number;
  readonly user: number;
  readonly queue: number;
}

/** Those of the standard. Some sites append their own, which are not read. */
export const SWF_COLUMNS = 18;
const DEFAULT_MEMORY_MB = 1024;
const COLUMNS_USED = [2, 4, 5, 8, 9, 10, 12, 15];

/** Nearly every row has small whole numbers in the columns used, and one match reads those fastest. */
const USUAL_ROW = new RegExp(
  `^${Array.from({ length: SWF_COLUMNS }, (_, i) => (COLUMNS_USED.includes(i + 1) ? '(-?\\d{1,9})' : '-?[\\d.]+')).join('[ \\t]+')}(?!\\S)`,
);

function unusualRow(text: string): (string | number)[] {
  const fields = text
    .replace(/[;#].*/s, '')
    .trim()
    .split(/\s+/);
  if (fields.length < SWF_COLUMNS) {
    throw new FormatError(
      `An SWF row has 18 columns, not ${fields.length}. Write -1 for a missing value, and ; before a comment.`,
    );
  }
  const values = COLUMNS_USED.map((column) => {
    const value = decimal(fields[column - 1]);
    if (!Number.isNaN(value)) return Math.round(value);
    throw new FormatError(
      `Column ${column}, ${quote(fields[column - 1])}, is not a number. Write -1 if it is missing.`,
    );
  });
  return [text, ...values];
}

function jobOf(text: string): SwfJob {
  const row = USUAL_ROW.exec(text) ?? unusualRow(text);
  return {
    submitSeconds: +row[1],
    runSeconds: +row[2],
    allocatedProcessors: +row[3],
    requestedProcessors: +row[4],
    requestedSeconds: +row[5],
    requestedMemoryKb: +row[6],
    user: +row[7],
    queue: +row[8],
  };
}

function requestOf(job: SwfJob, origin: Time, shared: SharedParts, notes: RowNotes): TraceRequest | undefined {
  const { submitSeconds, runSeconds, requestedSeconds, requestedMemoryKb } = job;
  const count = job.requestedProcessors > 0 ? job.requestedProcessors : job.allocatedProcessors;
  if (runSeconds < 0) return void notes.add('skipped: the run time is negative');
  if (submitSeconds < 0) return void notes.add('skipped: there is no submit time');
  if (count <= 0) return void notes.add('skipped: there is no processor count');
  const durationSeconds = requestedSeconds > 0 ? requestedSeconds : Math.max(1, runSeconds);
  const memoryMb = requestedMemoryKb > 0 ? Math.ceil(requestedMemoryKb / 1024) : DEFAULT_MEMORY_MB;
  if (count > LIMITS.vmsInLease)
    throw new FormatError(`${count} processors are over the limit of ${LIMITS.vmsInLease}.`);
  if (memoryMb > LIMITS.resourceAmount) throw new FormatError(`${memoryMb} MB are over the limit. Column 10 is in KB.`);
  if (durationSeconds > UNLIMITED_SECONDS || submitSeconds > UNLIMITED_SECONDS) {
    throw new FormatError('A time is over the limit of 100 years. Columns 2, 4 and 9 are in seconds.');
  }
  if (job.requestedProcessors <= 0) notes.add('repaired: no processors were requested, so the allocated ones are used');
  if (requestedSeconds <= 0) notes.add('repaired: no time was requested, so the run time is used');
  if (runSeconds === 0) notes.add('repaired: a run time of 0 became 1 second');
  if (runSeconds > durationSeconds) notes.add('repaired: the run time was cut to the requested time');
  const nodes = shared.vms(count, 100, memoryMb);
  const owner = job.user < 0 ? undefined : `${job.user}`;
  return {
    arrival: origin + submitSeconds,
    request: { type: 'best-effort', nodes, durationSeconds, preemptible: true, owner },
    realSeconds: Math.max(1, Math.min(runSeconds, durationSeconds)),
  };
}

/**
 * Reads the Standard Workload Format of the Parallel Workloads Archive: a preemptible best-effort lease for each job.
 * `adjust` may alter a job first, or return nothing to leave it out.
 */
export async function readSwf(
  source: TextSource,
  origin = 0,
  adjust?: (job: SwfJob) => SwfJob | undefined,
): Promise<Trace> {
  const requests: TraceRequest[] = [];
  const shared = new SharedParts();
  const notes = new RowNotes();
  await forEachLine(source, (text) => {
    if (text[0] === ';' || text[0] === '#') return;
    const job = adjust ? adjust(jobOf(text)) : jobOf(text);
    const request = job && requestOf(job, origin, shared, notes);
    if (request) requests.push(request);
  });
  return { requests, notes: notes.sentences() };
}
