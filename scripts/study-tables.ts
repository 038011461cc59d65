/** Rewrites the measured tables of docs/internals/study.md. Usage: npx tsx scripts/study-tables.ts DIR/results.csv */
import { readFileSync, writeFileSync } from 'node:fs';
import { packageFile } from '../lib/formats/package-file.ts';

/** From Table 1 of the paper: its time without reservations, and the change at 10, 20 and 30% reserved. */
const PAPER_SECONDS = 2_674_265;
const PAPER_PERCENTS = {
  'NOVM-NOSR': [3.91, 8.66, 23.93],
  'NOVM-SR': [-0.76, 0.1, 4.14],
  'VM-PREDEPLOY': [-0.27, 1.58, 7.19],
  'VM-MULT': [0.6, 3.95, 12.21],
  'VM-REUSE-UNIFORM': [0.03, 3.15, 10.74],
  'VM-REUSE-SKEWED': [-0.36, 2.48, 10.43],
};
const FINDINGS = [
  ['Suspension beats requeueing', 'NOVM-SR', 'NOVM-NOSR'],
  ['It still does with the overheads of VMs', 'VM-PREDEPLOY', 'NOVM-NOSR'],
  ['Caches beat plain transfers', 'VM-REUSE-UNIFORM', 'VM-MULT'],
  ['They do with skewed images too', 'VM-REUSE-SKEWED', 'VM-MULT'],
];
const FINISH = 'all_best_effort_s';

const [header, ...rows] = readFileSync(process.argv[2], 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split(','));
const runs = rows.map((cells) => Object.fromEntries(header.map((name, i) => [name, cells[i]])));
const injections = [...new Set(runs.map(({ injection }) => injection))].filter(Boolean);

function figure(profile: string, injection: string, column = FINISH): number {
  const run = runs.find((candidate) => candidate.profile === profile && candidate.injection === injection);
  if (run?.status !== 'done') throw new Error(`The results lack ${profile} with "${injection}".`);
  return Number(run[column]);
}

const mean = (of: (injection: string) => number) => injections.reduce((sum, it) => sum + of(it), 0) / injections.length;
const signed = (percent: number) => `${percent < 0 ? '' : '+'}${percent.toFixed(2)}%`;
const change = (seconds: number, base = PAPER_SECONDS) => signed(100 * (seconds / base - 1));

function table(columns: string[], lines: string[][]): string {
  const rule = columns.map((_, i) => (i === 0 ? '---' : '--:'));
  return [columns, rule, ...lines].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

const besideThePaper = table(
  ['Profile', 'None reserved', ...[10, 20, 30].flatMap((share) => [`${share}%: paper`, 'ours'])],
  Object.entries(PAPER_PERCENTS).map(([profile, percents]) => [
    profile,
    change(figure(profile, '')),
    ...percents.flatMap((percent, i) => [
      signed(percent),
      `**${change(figure(profile, `work_${10 * (i + 1)}-dur_3h-size_2medium.lwf`))}**`,
    ]),
  ]),
);

const findings = table(
  ['Finding', 'Profiles', 'Finishes sooner', 'Mean time to finish', 'Lower mean response'],
  FINDINGS.map(([finding, better, worse]) => {
    const wins = (column: string) => injections.filter((it) => figure(better, it, column) < figure(worse, it, column));
    const [ours, theirs] = [better, worse].map((profile) => mean((it) => figure(profile, it)));
    const [sooner, lower] = [FINISH, 'mean_response_s'].map((name) => `${wins(name).length} of ${injections.length}`);
    return [finding, `${better} against ${worse}`, sooner, change(ours, theirs), lower];
  }),
);

const means = table(
  ['Profile', 'Time to finish', 'Response', 'Slowdown', 'Useful', 'Overheads', 'Discarded', 'Reservations rejected'],
  Object.keys(PAPER_PERCENTS).map((profile) => {
    const of = (column: string) => mean((it) => figure(profile, it, column));
    return [
      profile,
      change(of(FINISH)),
      `${(of('mean_response_s') / 3600).toFixed(1)} h`,
      of('mean_slowdown').toFixed(1),
      ...['useful', 'overhead', 'discarded'].map((part) => `${(100 * of(`utilization_${part}`)).toFixed(2)}%`),
      of('reservations_rejected').toFixed(1),
    ];
  }),
);

const page = packageFile('docs/internals/study.md');
const tables: Record<string, string> = { besideThePaper, findings, means };
const marked = /(<!-- table: (\w+) -->\n).*?(?=<!-- end -->)/gs;
writeFileSync(
  page,
  readFileSync(page, 'utf8').replace(marked, (_, opening, name) => `${opening}${tables[name]}`),
);
