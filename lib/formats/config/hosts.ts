import type { HostReport } from '../../core/index.ts';
import { FormatError, locate, type Place, quote } from '../errors.ts';
import { parseHostNames } from '../host-names.ts';
import { LIMITS } from '../limits.ts';
import { hostsFrom } from '../resources.ts';
import type { Trace } from '../trace/trace.ts';
import type { Config } from './schema.ts';

/** The hosts that `[simulation] resources` and the `[hosts:NAMES]` sections describe. Pass the trace if it has been read. */
export async function loadHosts(config: Config, trace?: Trace): Promise<HostReport[]> {
  const named = namedHosts(config);
  if (named.length > 0 && !config.simulation.resources) return named;
  const counted = await countedHosts(config, trace);
  const names = new Set(named.map(({ name }) => name));
  const twice = counted.find(({ name }) => names.has(name));
  if (!twice) return [...counted, ...named];
  const problem = `The host ${quote(twice.name)} is both in [simulation] resources and in a [hosts:] section. Keep one.`;
  throw new FormatError(problem, { file: config.file });
}

async function countedHosts(config: Config, trace: Trace | undefined): Promise<HostReport[]> {
  const source = config.simulation.resources ?? { from: 'tracefile' };
  if (source.from === 'list') return hostsFrom(source.nodes);
  if (source.from === 'tracefile' && trace?.site) return hostsFrom(trace.site);
  const path = source.from === 'file' ? source.path : config.tracefile.tracefile;
  if (path !== undefined && (source.from === 'file' || !trace)) {
    return hostsFrom(await (await import('../trace/xml-lwf.ts')).readSite(path));
  }
  throw new FormatError(
    'No hosts are described. Set "resources: 4 CPU:100 Memory:1024", say, under [simulation], add a [hosts:NAME] section, or give the trace a <site>.',
    { file: config.file },
  );
}

/** The hosts of the `[hosts:NAMES]` sections. `placeOf` finds a section in its file, for errors. */
export function namedHosts(config: Config, placeOf?: (names: string) => Place | undefined): HostReport[] {
  const hosts = new Map<string, HostReport>();
  for (const [names, { resources: capacity, labels }] of Object.entries(config.hosts)) {
    try {
      if (!capacity) throw new FormatError('Say what each host has, as in "resources: CPU:800 Memory:16384 GPU:2".');
      for (const name of parseHostNames(names)) {
        if (hosts.has(name)) throw new FormatError(`The host ${quote(name)} is in an earlier section too. Keep one.`);
        hosts.set(name, { name, capacity, ...(labels && { labels }) });
      }
      if (hosts.size > LIMITS.hosts) throw new FormatError(`A site may have up to ${LIMITS.hosts} hosts.`);
    } catch (error) {
      throw locate(error, placeOf?.(names) ?? { file: config.file }, `[hosts:${names}]`);
    }
  }
  return [...hosts.values()];
}
