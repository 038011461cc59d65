import { describe, expect, test } from 'vitest';
import { readSacct } from '../../lib/formats/sacct.ts';
import { readTrace } from '../../lib/formats/trace/read-trace.ts';
import { scratchFile } from '../support/files.ts';

const read = (...lines) => readTrace(scratchFile('jobs.txt', lines.join('\n')), 1000);
const at = (clock) => `2025-03-01T${clock}:00`;

const EXPORT = [
  'JobID|User|JobName|Submit|Start|Elapsed|Timelimit|NNodes|NCPUS|ReqMem|State',
  `11|ana|a|b|${at('09:10')}|${at('09:11')}|01:00:00|1-00:00:00|2|16|64G|COMPLETED`,
  `11.batch||batch|${at('09:11')}|${at('09:11')}|01:00:00||1|8||COMPLETED`,
  `12_1|bo|c|${at('09:00')}|${at('09:00')}|30:20|30:00|1|2|1000Mc|TIMEOUT`,
  `13|bo|d|${at('08:00')}|None|00:00:00|01:00:00|1|1|1G|CANCELLED by 7`,
  `14_[1-9]|bo|e|${at('09:30')}|Unknown|00:00:00|01:00:00|1-2|1|1G|PENDING`,
  `15|cy|f|${at('09:40')}|${at('09:40')}|00:05:00|Partition_Limit|2|3|2Gn|RUNNING`,
];

test('a lease for each job that ran, with a VM for each node', async () => {
  const { requests, notes } = await read(...EXPORT);
  const lease = (arrival, owner, name, durationSeconds, realSeconds, ...sets) => {
    const nodes = sets.map(([count, CPU, Memory]) => ({ count, resources: { CPU, Memory } }));
    return {
      arrival,
      realSeconds,
      request: { type: 'best-effort', preemptible: true, owner, name, durationSeconds, nodes },
    };
  };
  expect(requests).toEqual([
    lease(1600, 'ana', 'a|b', 86_400, 3600, [2, 800, 32_768]),
    lease(1000, 'bo', 'c', 1800, 1800, [1, 200, 2000]),
    lease(3400, 'cy', 'f', 300, 300, [1, 200, 2048], [1, 100, 2048]),
  ]);
  expect(notes).toEqual([
    '1 row skipped: a job step is part of its job.',
    '1 row repaired: the run time was cut to the time limit.',
    '2 rows skipped: the job never started.',
    '1 row repaired: there is no time limit, so the run time is used.',
    '1 row repaired: the job had not ended, so its time so far is used.',
  ]);
});

test('two exports joined, --parsable, capitals and UTF-16 give the same leases', async () => {
  const { requests } = await read(...EXPORT);
  const saved = Buffer.from(`\ufeff${[EXPORT[0].toUpperCase(), '', ...EXPORT.slice(1)].join(' \r\n')}`, 'utf16le');
  expect((await read(...EXPORT, ...EXPORT)).requests).toEqual(requests);
  expect((await read(...EXPORT.map((line) => `${line}|`))).requests).toEqual(requests);
  expect((await readTrace(scratchFile('jobs', saved), 1000)).requests).toEqual(requests);
});

test.each([
  ['AllocTRES', 'billing=9,cpu=8,gres/gpu=4,mem=1.5T,node=2', 2, { CPU: 400, Memory: 786_432, GPU: 2 }],
  ['AllocCPUS', '3', 3, { CPU: 100, Memory: 1024 }],
  ['NNodes|ReqMem', '2K|0?', 2048, { CPU: 100, Memory: 1024 }],
])('the size may come from %s', async (columns, fields, count, resources) => {
  const { requests } = await read(`JobIDRaw|Submit|Start|End|TimelimitRaw|${columns}`, `1|100|160|200|2|${fields}`);
  expect(requests).toMatchObject([{ realSeconds: 40, request: { durationSeconds: 120 } }]);
  expect(requests[0].request.nodes).toEqual([{ count, resources }]);
});

test.each([';', ',', '\t'])('--delimiter=%j is understood', async (separator) => {
  const lines = ['JobID|Submit|Elapsed|NNodes|NCPUS|User', '1|100|01:00||2|'];
  const { requests, notes } = await read(...lines.map((line) => line.replaceAll('|', separator)));
  expect(requests).toMatchObject([{ realSeconds: 60, request: { nodes: [{ count: 2 }] } }]);
  expect(notes.join()).toContain('there is no node count');
});

test("a spreadsheet's dates are read if they leave no doubt", async () => {
  const rows = [at('09:00'), '2025/03/01 9:01', '01.03.2025 09:02:00'].map((date, id) => `${id}|${date}|01:00|1`);
  expect((await read(HEADER, ...rows)).requests.map(({ arrival }) => arrival)).toEqual([1000, 1060, 1120]);
});

const HEADER = 'JobID|Submit|Elapsed|NCPUS';

test.each([
  [['JobID|JobName|Partition|AllocCPUS|State'], /jobs\.txt:1: The header names no Submit column\. Export with: sacct /],
  [[`1|${at('09:00')}|00:01:00|1`], /no JobID column/],
  [[HEADER, '1|01/02/25|00:01:00|1'], /jobs\.txt:2: Submit: "01\/02\/25" is not a date/],
  [[HEADER, '1|100|90|1'], /Elapsed: "90" is not a Slurm duration/],
  [[HEADER, '1|100|01:00'], /3 fields and the header 4/],
  [[HEADER, '1|100|01:00|99999999'], /over the limit/],
])('%j is refused', async (lines, message) => {
  await expect(read(...lines)).rejects.toThrow(message);
});

describe('a separator inside a field', () => {
  const COLUMNS = 'JobID|Submit|Elapsed|JobName|NNodes|NCPUS|Priority|Constraints';
  const oneNode = (name) => [{ request: { name, nodes: [{ count: 1, resources: { CPU: 800 } }] } }];

  test.each([
    ['mesh|1|8|40|old|new', 'mesh'],
    ['a|b|1|8|40|old', 'a|b'],
    ['a|b|1|8|40|old|new|', 'a|b'],
  ])('is given to the column that can have it: %s', async (fields, name) => {
    expect((await read(COLUMNS, `1|100|10:00|${fields}`)).requests).toMatchObject(oneNode(name));
  });

  test('has its row skipped if the sizes could be read in two ways', async () => {
    expect(await read(COLUMNS, '1|100|10:00|run|2|1|8|40|old')).toEqual({
      requests: [],
      notes: [expect.stringContaining('1 row skipped: some field holds the separator')],
    });
  });

  test('is found after a spreadsheet has padded the other rows', async () => {
    const rows = [`${COLUMNS}|`, '1|100|10:00|a|b|1|8|40|', '2|100|10:00|c|1|8|40|old|new', '3|100|10:00|d|1|8|40||'];
    const { requests } = await read(...rows.map((row) => row.replaceAll('|', ',')));
    expect(requests).toMatchObject(['a|b', 'c', 'd'].flatMap(oneNode));
  });
});

test.each([
  ['in quoted cells', '"JobID";"Submit";"Elapsed";"JobName";"AllocTRES"', '1;100;0:10:00;"a ""b""";"cpu=8,node=1"'],
  ['under a title', 'sep=,\nMarch,,\nJobID,Submit,Elapsed,JobName,AllocTRES', '1,100,12:10:00 AM,a "b","cpu=8,node=1"'],
  ['whole in one cell', 'JobID|Submit|Elapsed|JobName|AllocTRES', '"1|100|10:00|a ""b""|cpu=8,node=1"'],
  ['split at their commas', 'JobID|Submit|Elapsed|JobName|AllocTRES,,', '"1|100|10:00|a ""b""|cpu=8",node=1,'],
])('rows that a spreadsheet saved %s', async (_how, header, row) => {
  const { requests } = await readSacct(scratchFile('jobs.csv', `${header}\n${row}`));
  const nodes = [{ count: 1, resources: { CPU: 800 } }];
  expect(requests).toMatchObject([{ realSeconds: 600, request: { name: 'a "b"', nodes } }]);
});
