import type { Time } from '../core/index.ts';
import type { Config } from '../formats/config/schema.ts';
import { secondsOf, systemClock } from '../service/ports.ts';
import type { ServiceOptions } from '../service/use-cases.ts';
import type { Counter, Recorder } from '../simulation/accounting/probe.ts';
import { loadProbes } from '../simulation/accounting/probes.ts';
import type { Telemetry } from './telemetry.ts';

type Note = (name: string, fields: Record<string, number>) => void;

/**
 * Runs a site's plug-in probes after each commit. A function has no data file and no end, so each measurement is a log
 * line. A probe that throws is logged, and the pass goes on.
 */
export async function probesOf(config: Config, telemetry: Telemetry): Promise<ServiceOptions['onCommit']> {
  const { site } = config.service;
  const recorder = loggingRecorder((name, fields) => telemetry.info('Measured.', { site, name, ...fields }));
  const factories = await loadProbes({ ...config.accounting, datafile: undefined });
  const probes = factories.map((create) => create(recorder));
  return (result, view) => {
    for (const probe of probes) {
      try {
        for (const event of result.events) probe.onEvent?.(event);
        probe.pass?.(result.changes.counters.now, result, view);
      } catch (error) {
        telemetry.warn('A probe failed.', { site, error });
      }
    }
  };
}

function loggingRecorder(note: Note): Recorder {
  return {
    startTime: secondsOf(systemClock),
    counter: (name) => loggingCounter(name, note),
    leaseStatistic: (name) => (leaseId, value) => note(name, { leaseId, value }),
    runStatistic: (name, value) => note(name, { value }),
  };
}

/** Each instance of the function counts from 0, so a total is the sum of the logged `added`. */
function loggingCounter(name: string, note: Note): Counter {
  const counter = {
    value: 0,
    set(at: Time, value: number) {
      counter.value = value;
      note(name, { at, value });
    },
    add(at: Time, added: number) {
      counter.value += added;
      note(name, { at, added });
    },
  };
  return counter;
}
