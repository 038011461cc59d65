import type { Time } from '../../core/index.ts';
import { OutputFile } from '../../formats/output-file.ts';
import { readTrace } from '../../formats/trace/read-trace.ts';
import { readExportFile } from '../../local/export-file.ts';
import { readTime } from '../../service/api/times.ts';
import { answer } from '../../what-if/answer.ts';
import { fromNow, openSite, thePast } from '../../what-if/course.ts';
import { historyTrace } from '../../what-if/history-trace.ts';
import type { Changes } from '../../what-if/study.ts';
import { withClient } from '../client/call.ts';
import { print, printJson } from '../client/output.ts';
import { periodOf } from '../client/period.ts';
import { showNotes } from '../file-tools.ts';
import { downloadSite } from '../site-copy.ts';
import { parseWhatIfFlags, type WhatIfFlags } from '../what-if/flags.ts';
import { differenceLines } from '../what-if/lines.ts';

export const summary =
  'As an administrator, simulate a site with other hosts, options or demand, and show the difference';

/** As for a request that is refused. */
const GOAL_NOT_MET = 2;

export async function run(argv: string[]): Promise<number> {
  const flags = parseWhatIfFlags(summary, argv);
  const files: OutputFile[] = [];
  const open = (path?: string) => (path === undefined ? undefined : files[files.push(new OutputFile(path)) - 1]);
  try {
    // Opened first, so that a path that cannot be written is refused before the work.
    return await ask(flags, open(flags.report), open(flags.saveTrace));
  } finally {
    for (const file of files) file.discard();
  }
}

async function ask(flags: WhatIfFlags, report: OutputFile | undefined, trace: OutputFile | undefined): Promise<number> {
  const site = await openSite(
    flags.export === undefined
      ? await withClient(flags, (client) => downloadSite(client, flags.past ? 'history' : 'live'))
      : await readExportFile(flags.export),
  );
  const course = flags.past ? await thePast(site, periodOf(flags, site.now)) : fromNow(site);
  const { difference, study, fewest, records } = await answer(site, {
    course,
    changes: await changesOf(flags, course.period.from),
    search: flags.fewest && { kind: flags.fewest, share: flags.accept, waitSeconds: flags.wait },
    pluginFolder: flags.plugins,
    keepsRecords: Boolean(report ?? trace),
  });
  report?.write(await (await import('../../report/what-if.ts')).renderWhatIf(difference, ...records));
  if (trace)
    for (const piece of historyTrace(study, records[0], site.name, flags.anonymous === true)) trace.write(piece);
  report?.commit();
  trace?.commit();

  const onlySaves = trace && !report && !fewest && difference.changes.length === 0;
  const written = [...(report ? [`Report: ${flags.report}`] : []), ...(trace ? [`Trace: ${flags.saveTrace}`] : [])];
  if (flags.json) printJson({ ...difference, fewest });
  else print([...(onlySaves ? difference.notes : differenceLines(difference)), ...written]);
  return fewest?.isMet === false ? GOAL_NOT_MET : 0;
}

/** A delay counts from the start of the view. */
async function changesOf({ add, remove, set, moreDemand, ...flags }: WhatIfFlags, origin: Time): Promise<Changes> {
  const maintenance = flags.maintenance?.map(({ hosts, start: typed, seconds }) => {
    const start = readTime(typed, '--maintenance', origin);
    return { hosts, start, end: start + seconds };
  });
  if (flags.requests === undefined) return { add, remove, set, moreDemand, maintenance };
  const { requests, notes } = await readTrace(flags.requests, origin);
  showNotes(flags.requests, notes);
  return { add, remove, set, moreDemand, maintenance, requests };
}
