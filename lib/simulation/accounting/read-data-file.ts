import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { FormatError, fileError, locate } from '../../formats/errors.ts';
import { decodeText } from '../../formats/text.ts';
import { type AccountingData, DATA_FORMAT, DATA_VERSION } from './data.ts';
import { AVERAGINGS } from './probe.ts';

const numbers = <const Key extends string>(...keys: Key[]) => z.record(z.enum(keys), z.number());
/** A series may hold millions of numbers, so it is checked in place. */
const series = z.custom<number[]>((value) => Array.isArray(value) && value.every(Number.isFinite), 'expected numbers');
const tally = numbers('requested', 'rejected', 'done', 'cancelled', 'failed');
const utilization = numbers('useful', 'overhead', 'discarded');

const owner = z.object({
  requested: z.number(),
  rejected: z.number(),
  done: z.number(),
  meanWaitSeconds: z.number().optional(),
  hours: z.record(z.string(), z.number()),
});

const summary = z.object({
  elapsedSeconds: z.number(),
  leases: z.object({ 'best-effort': tally, reservation: tally, immediate: tally, deadline: tally }),
  bestEffort: numbers(
    'lastEndSeconds',
    'meanWaitSeconds',
    'medianWaitSeconds',
    'p95WaitSeconds',
    'maxWaitSeconds',
    'meanResponseSeconds',
    'maxResponseSeconds',
    'meanSlowdown',
  ),
  utilization,
  busiest: z.string().optional(),
  resources: z.record(z.string(), utilization).optional(),
  owners: z.record(z.string(), owner).optional(),
  suspensions: z.number(),
  migrations: z.number(),
  restarts: z.number(),
  rejections: z.record(z.string(), z.number()),
});

const leaseColumn = z
  .object({ leaseIds: series, values: series })
  .refine(({ leaseIds, values }) => leaseIds.length === values.length, 'expected a value for each lease');

const counter = z
  .object({ averaging: z.enum(AVERAGINGS), times: series, values: series })
  .refine(({ times, values }) => times.length === values.length, 'expected a value for each time');

const dataFile: z.ZodType<AccountingData> = z.object({
  format: z.literal(DATA_FORMAT),
  version: z.literal(DATA_VERSION),
  fingerprint: z.string().optional(),
  startTime: z.number(),
  attributes: z.record(z.string(), z.string()),
  summary,
  runStatistics: z.record(z.string(), z.number()),
  leaseStatistics: z.record(z.string(), leaseColumn),
  counters: z.record(z.string(), counter),
});

/** Reads and checks a data file. */
export function readDataFile(path: string): AccountingData {
  const json = Object(readJson(path));
  const refusal = (problem: string) => new FormatError(problem, { file: path });
  if (json.format !== DATA_FORMAT) throw refusal('This is not a data file. Name the [accounting] datafile of a run.');
  if (json.version > DATA_VERSION) {
    throw refusal(`The file has format version ${json.version} and this release reads ${DATA_VERSION}. Upgrade.`);
  }
  const { data, error } = dataFile.safeParse(json);
  if (data) return data;
  const [{ path: field, message }] = error.issues;
  throw refusal(`The data file is damaged at ${field.join('.')} (${message}). Run the simulation again.`);
}

function readJson(path: string): unknown {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fileError('read', path, error);
  }
  try {
    if (bytes[0] === 0x80 || /^(?:\(i|ccopy_reg\n)/.test(bytes.toString('latin1', 0, 16))) {
      throw new FormatError("This is one of Haizea's Python pickles. Run the simulation again to get a JSON file.");
    }
    return JSON.parse(decodeText(bytes));
  } catch (error) {
    if (error instanceof FormatError) throw locate(error, { file: path });
    const problem = error instanceof SyntaxError ? 'is not complete JSON' : 'is over the limit of 512 MB';
    throw new FormatError(`The file ${problem}. Name the [accounting] datafile of a run.`, { file: path });
  }
}
