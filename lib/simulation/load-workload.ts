import type { DiskImage, HostReport, NodeSet, Time } from '../core/index.ts';
import { loadHosts } from '../formats/config/hosts.ts';
import type { Config } from '../formats/config/schema.ts';
import { FormatError } from '../formats/errors.ts';
import { readImageFile } from '../formats/trace/image-file.ts';
import { readTrace } from '../formats/trace/read-trace.ts';
import type { Trace, TraceRequest, Workload } from '../formats/trace/trace.ts';
import { arrivalOrder } from './feed.ts';

export interface WorkloadOptions {
  /** Told which file is being read, and what was skipped or repaired in it. */
  readonly note?: (message: string, kind: 'progress' | 'repair') => void;
  /** Lets many runs read each trace once. Its entries are never changed. */
  readonly cache?: Map<string, Trace>;
}

/** Reads the files of `[tracefile]` and applies its options. */
export async function loadWorkload(config: Config, options: WorkloadOptions = {}): Promise<Workload> {
  const { tracefile, injectionfile, imagefile, annotationfile } = config.tracefile;
  const start = config.simulation.starttime;
  if (tracefile === undefined) {
    throw new FormatError('A simulation needs a trace. Add "tracefile: PATH" under [tracefile].', {
      file: config.file,
    });
  }
  const trace = await load('tracefile', tracefile, start, options);
  const hosts = await loadHosts(config, trace);
  checkHostEvents(trace, hosts, tracefile);
  let { requests, hostEvents = [] } = trace;
  if (injectionfile !== undefined) {
    const injected = await load('injection file', injectionfile, start, options);
    checkHostEvents(injected, hosts, injectionfile);
    requests = requests.concat(injected.requests);
    hostEvents = hostEvents.concat(injected.hostEvents ?? []);
  }
  if (imagefile !== undefined) {
    options.note?.(`Loading image file ${imagefile}`, 'progress');
    const images = await readImageFile(imagefile);
    const short = requests.length - images.length;
    if (short > 0)
      options.note?.(`${imagefile}: the last ${short} requests are not listed and keep their own images.`, 'repair');
    requests = withImages(requests, images);
  }
  if (annotationfile !== undefined) {
    options.note?.(`Loading annotation file ${annotationfile}`, 'progress');
    const annotated = await (await import('../formats/annotations.ts')).annotate(requests, annotationfile, start);
    for (const sentence of annotated.notes) options.note?.(`${annotationfile}: ${sentence}`, 'repair');
    requests = annotated.requests;
  }
  return {
    start,
    hosts,
    hostEvents,
    requests: withMemory(withOverheads(requests, config.tracefile), config.tracefile),
  };
}

async function load(role: string, path: string, start: Time, { note, cache }: WorkloadOptions): Promise<Trace> {
  note?.(`Loading ${role} ${path}`, 'progress');
  const key = `${start} ${path}`;
  const trace = cache?.get(key) ?? (await readTrace(path, start));
  cache?.set(key, trace);
  for (const sentence of trace.notes) note?.(`${path}: ${sentence}`, 'repair');
  return trace;
}

function checkHostEvents({ hostEvents = [] }: Trace, hosts: readonly HostReport[], file: string): void {
  for (const { hosts: ids, line } of hostEvents) {
    const unknown = ids.find((id) => id > hosts.length);
    if (unknown === undefined) continue;
    throw new FormatError(`There is no host ${unknown}. The site has hosts 1 to ${hosts.length}.`, { file, line });
  }
}

function withImages(requests: readonly TraceRequest[], images: readonly DiskImage[]): TraceRequest[] {
  const result = [...requests];
  for (const [place, index] of arrivalOrder(requests).slice(0, images.length).entries()) {
    const { arrival, request, realSeconds } = requests[index];
    result[index] = { arrival, request: { ...request, image: images[place] }, realSeconds };
  }
  return result;
}

function withOverheads(requests: readonly TraceRequest[], options: Config['tracefile']): readonly TraceRequest[] {
  const scope = options['add-overhead'];
  if (scope === 'none') return requests;
  const lengthen = (seconds: number) =>
    Math.ceil((seconds * (100 + options['runtime-slowdown-overhead'])) / 100) + options['bootshutdown-overhead'];
  return requests.map((entry) => {
    const { arrival, request, realSeconds } = entry;
    if (scope === 'besteffort' && request.type !== 'best-effort') return entry;
    const durationSeconds = lengthen(request.durationSeconds);
    return { arrival, request: { ...request, durationSeconds }, realSeconds: lengthen(realSeconds) };
  });
}

function withMemory(requests: readonly TraceRequest[], options: Config['tracefile']): readonly TraceRequest[] {
  const Memory = options['override-memory'] ?? -1;
  if (Memory <= 0) return requests;
  const resized = new Map<readonly NodeSet[], readonly NodeSet[]>();
  return requests.map(({ arrival, request, realSeconds }) => {
    const nodes =
      resized.get(request.nodes) ?? request.nodes.map((set) => ({ ...set, resources: { ...set.resources, Memory } }));
    resized.set(request.nodes, nodes);
    return { arrival, request: { ...request, nodes }, realSeconds };
  });
}
