import { type LeaseRequest, type NodeSet, type Time, UNLIMITED_SECONDS } from '../core/index.ts';
import { FormatError } from './errors.ts';
import { LIMITS } from './limits.ts';
import { parseWhole } from './numbers.ts';
import {
  isAbsent,
  parseSlurmCount,
  parseSlurmDuration,
  parseSlurmMemory,
  parseSlurmTime,
  parseTres,
} from './sacct-fields.ts';
import { Rows } from './sacct-rows.ts';
import { forEachLine, openText, type TextSource } from './text.ts';
import { RowNotes } from './trace/notes.ts';
import { SharedParts } from './trace/sharing.ts';
import type { Trace, TraceRequest } from './trace/trace.ts';

const DEFAULT_MEMORY_MB = 1024;

/** A comment, or a row of empty fields. */
const NO_ROW = /^(?:[#;][^|]*|[|,"\s]+)$/;
/** Unlike what a spreadsheet may have above the header, such as a title or `sep=;`. */
const HEADER = /jobid|[^|]\|[^|]+\|[^|]/i;

/** The columns that can give each fact, the preferred one first. */
const ID = ['JobID', 'JobIDRaw'];
const NODES = ['NNodes', 'AllocNodes', 'ReqNodes'];
const CPUS = ['NCPUS', 'AllocCPUS', 'ReqCPUS'];
const TRES = ['AllocTRES', 'ReqTRES'];
const TIMES = ['Submit', 'Start', 'End', 'Elapsed', 'ElapsedRaw', 'Timelimit', 'TimelimitRaw'];
const USED = [...ID, ...NODES, ...CPUS, ...TRES, ...TIMES, 'ReqMem', 'State', 'User'];

const COMMAND =
  'sacct --allusers --allocations --parsable2 --format=JobID,User,Submit,Start,End,Elapsed,Timelimit,NNodes,NCPUS,ReqMem,State';

function checkColumns(rows: Rows): void {
  const runTime = rows.has('Start') && rows.has('End') ? [] : [['Elapsed', 'ElapsedRaw']];
  const missing = [ID, ['Submit'], ...runTime, [...CPUS, ...NODES, ...TRES]].find(
    (choices) => !choices.some((name) => rows.has(name)),
  );
  if (missing) throw new FormatError(`The header names no ${missing[0]} column. Export with: ${COMMAND}`);
}

/**
 * Reads the output of Slurm's `sacct --parsable2`: a preemptible best-effort lease for each job that ran, with a VM for
 * each node. The earliest of them arrives at `origin`.
 */
export async function readSacct(source: TextSource, origin: Time = 0): Promise<Trace> {
  const jobs: TraceRequest[] = [];
  const notes = new RowNotes();
  const shared = new SharedParts();
  const seen = new Set<string>();
  let rows: Rows | undefined;
  await forEachLine(source, (text) => {
    if (NO_ROW.test(text) || text === rows?.header) return;
    if (rows) {
      rows.next(text);
      const job = whySkipped(rows, seen) ?? jobOf(rows, notes, shared);
      if (typeof job === 'string') notes.add(`skipped: ${job}`);
      else jobs.push(job);
    } else if (HEADER.test(text)) {
      rows = new Rows(text);
      checkColumns(rows);
    }
  });
  if (!rows) throw new FormatError(`There is no header. Export with: ${COMMAND}`, { file: openText(source).file });
  const first = jobs.reduce((earliest, { arrival }) => Math.min(earliest, arrival), Number.POSITIVE_INFINITY);
  const requests = jobs.map((job) => ({ ...job, arrival: origin + job.arrival - first }));
  return { requests, notes: notes.sentences() };
}

function whySkipped(row: Rows, seen: Set<string>): string | undefined {
  if (USED.some((column) => row.isInDoubt(column))) {
    return 'some field holds the separator, and the columns cannot be told apart';
  }
  const id = row.read(ID, String) ?? '';
  if (id.includes('.')) return 'a job step is part of its job';
  if (/^pending/i.test(row.text('State')) || (row.has('Start') && isAbsent(row.text('Start')))) {
    return 'the job never started';
  }
  // Exports of adjoining periods both list the jobs that span the boundary.
  const key = [id, row.text('Cluster'), row.text('Submit'), row.text('Start')].join('|');
  if (seen.has(key)) return 'the job is listed twice';
  seen.add(key);
  return undefined;
}

/** The job, arriving at its submit time, or why it is left out. */
function jobOf(row: Rows, notes: RowNotes, shared: SharedParts): TraceRequest | string {
  const arrival = row.read(['Submit'], parseSlurmTime);
  const runSeconds = runSecondsOf(row);
  if (arrival === undefined) return 'there is no submit time';
  if (runSeconds === undefined || runSeconds < 0) return 'the run time is unknown or negative';
  if (runSeconds === 0 && /^cancelled/i.test(row.text('State'))) return 'the job never started';
  const nodes = nodesOf(row);
  if (!nodes) return 'there is no CPU or node count';

  const limit =
    row.read(['Timelimit'], parseSlurmDuration) ??
    row.read(['TimelimitRaw'], (minutes) => 60 * parseWhole(minutes, 0, UNLIMITED_SECONDS / 60));
  const durationSeconds = limit || Math.max(1, runSeconds);
  if (!limit) notes.add('repaired: there is no time limit, so the run time is used');
  if (NODES.some((column) => row.has(column)) && !row.read(NODES, parseSlurmCount)) {
    notes.add('repaired: there is no node count, so the other columns give the number of VMs');
  }
  if (runSeconds === 0) notes.add('repaired: a run time of 0 became 1 second');
  if (runSeconds > durationSeconds) notes.add('repaired: the run time was cut to the time limit');
  if (/^(?:running|suspended)/i.test(row.text('State'))) {
    notes.add('repaired: the job had not ended, so its time so far is used');
  }
  const [owner, name] = ['User', 'JobName'].map((column) => shared.value(row.text(column)) || undefined);
  const request: LeaseRequest = {
    type: 'best-effort',
    nodes: shared.nodes(nodes),
    durationSeconds,
    preemptible: true,
    owner,
    name,
  };
  return { arrival, request, realSeconds: Math.max(1, Math.min(runSeconds, durationSeconds)) };
}

function runSecondsOf(row: Rows): number | undefined {
  const elapsed =
    row.read(['ElapsedRaw'], (text) => parseWhole(text, 0, UNLIMITED_SECONDS)) ??
    row.read(['Elapsed'], parseSlurmDuration);
  if (elapsed !== undefined) return elapsed;
  const [start, end] = ['Start', 'End'].map((column) => row.read([column], parseSlurmTime));
  return start === undefined || end === undefined ? undefined : end - start;
}

/** A VM for each node, or for each CPU if the nodes are not known. The job's resources are spread evenly over them. */
function nodesOf(row: Rows): NodeSet[] | undefined {
  const tres = row.read(TRES, parseTres);
  const fromTres = <T>(name: string, parse: (text: string) => T) => {
    const text = tres?.get(name);
    return text === undefined ? undefined : parse(text);
  };
  const cpuCount = row.read(CPUS, parseSlurmCount) || fromTres('cpu', parseSlurmCount);
  const count = row.read(NODES, parseSlurmCount) || fromTres('node', parseSlurmCount) || cpuCount;
  if (!count) return undefined;
  if (count > LIMITS.vmsInLease) throw new FormatError(`${count} nodes are over the limit of ${LIMITS.vmsInLease}.`);
  const cpus = Math.max(count, cpuCount ?? 0);
  const memory = [fromTres('mem', parseSlurmMemory), row.read(['ReqMem'], parseSlurmMemory)].find((it) => it?.mb);
  const GPU = Math.ceil((fromTres('gres/gpu', parseSlurmCount) ?? 0) / count);

  const vms = (howMany: number, cores: number): NodeSet => {
    const shares = { node: 1, cpu: cores, job: 1 / count };
    const Memory = memory ? Math.max(1, Math.round(memory.mb * shares[memory.per])) : DEFAULT_MEMORY_MB;
    const resources = { CPU: cores * 100, Memory, ...(GPU > 0 && { GPU }) };
    if (Math.max(resources.CPU, Memory, GPU) <= LIMITS.resourceAmount) return { count: howMany, resources };
    throw new FormatError(`A node's CPU, memory or GPUs are over the limit of ${LIMITS.resourceAmount}.`);
  };
  const [cores, larger] = [Math.floor(cpus / count), cpus % count];
  return larger === 0 ? [vms(count, cores)] : [vms(larger, cores + 1), vms(count - larger, cores)];
}
