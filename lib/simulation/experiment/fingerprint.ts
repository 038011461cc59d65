import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { pluginsOf } from '../../formats/config/plugins.ts';
import type { Config } from '../../formats/config/schema.ts';
import { fileError } from '../../formats/errors.ts';
import { packageFile } from '../../formats/package-file.ts';

/**
 * Digests all that decides a run's result: the release, the options and the contents of the input files. Paths are
 * left out, so an experiment still resumes after its folder has moved.
 */
export class Fingerprints {
  private readonly release: string = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).version;
  private readonly digests = new Map<string, string>();

  async of(config: Config): Promise<string> {
    const { general, scheduling, simulation, tracefile, quotas, ownerQuotas, accounting } = config;
    for (const path of inputsOf(config)) {
      if (!this.digests.has(path)) this.digests.set(path, await digestOf(path));
    }
    const options = [
      [this.release, general['lease-preparation'], general['lease-failure-handling']],
      [scheduling, simulation, tracefile, config['deploy-imagetransfer'], quotas, ownerQuotas],
      [config.hosts, config.groups],
      [accounting.probes, accounting.attributes],
    ];
    const text = JSON.stringify(options, (_key, value) => this.digests.get(value) ?? value);
    return createHash('sha256').update(text).digest('hex');
  }
}

function inputsOf(config: Config): string[] {
  const { tracefile, injectionfile, imagefile, annotationfile } = config.tracefile;
  const { resources } = config.simulation;
  const site = resources?.from === 'file' ? resources.path : undefined;
  const modules = pluginsOf(config).map(({ module }) => module);
  return [tracefile, injectionfile, imagefile, annotationfile, site, ...modules].filter((path) => path !== undefined);
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const block of createReadStream(path)) hash.update(block);
  } catch (error) {
    throw fileError('read', path, error);
  }
  return hash.digest('hex');
}
