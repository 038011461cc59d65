import {
  ADMISSION_POLICIES,
  DEFAULT_SETTINGS,
  HOST_POLICIES,
  type ImageTransferSettings,
  PREEMPTION_POLICIES,
  type Settings,
} from '../../core/index.ts';
import { HaizeaError } from '../errors.ts';
import type { Plugin } from './option.ts';
import { importMethod, pluginName } from './plugins.ts';
import { quotaSettings } from './quota-settings.ts';
import type { Config } from './schema.ts';

/**
 * The core's settings for a configuration, with its policy plug-ins loaded.
 * @example const site = new Site(await loadSettings(loadConfig('haizea.conf')));
 */
export async function loadSettings(config: Config): Promise<Settings> {
  const { scheduling } = config;
  return {
    ...DEFAULT_SETTINGS,
    ...(await loadPolicies(scheduling)),
    futureSlots: futureSlotsOf(scheduling),
    planningDepth: scheduling['planning-depth'],
    queueOrder: scheduling['queue-order'],
    fairShareHalfLifeSeconds: scheduling['fair-share-half-life'],
    timeSharing: scheduling['time-sharing'],
    protectSlotAfterSeconds: scheduling['protect-slot-after'],
    suspension: scheduling.suspension,
    suspendMbPerSecond: scheduling['suspend-rate'],
    resumeMbPerSecond: scheduling['resume-rate'],
    overrideSuspendSeconds: scheduling['override-suspend-time'],
    overrideResumeSeconds: scheduling['override-resume-time'],
    exclusion: scheduling['suspendresume-exclusion'],
    thresholdFactor: scheduling['scheduling-threshold-factor'],
    forcedThresholdSeconds: scheduling['force-scheduling-threshold'],
    migration: scheduling.migration,
    shutdownSeconds: scheduling['shutdown-time'],
    enactmentOverheadSeconds: scheduling['enactment-overhead'],
    imageTransfer: config.general['lease-preparation'] === 'imagetransfer' ? imageTransferOf(config) : undefined,
    ...quotaSettings(config),
  };
}

async function loadPolicies(scheduling: Config['scheduling']): Promise<Partial<Settings>> {
  const admission = scheduling['policy-admission'];
  const preemption = scheduling['policy-preemption'];
  const hosts = scheduling['policy-host-selection'];
  return {
    admission:
      typeof admission === 'string'
        ? ADMISSION_POLICIES[admission]
        : { refuse: await policyMethod(admission, 'refuse', 'a sentence or undefined', isRefusal) },
    preemption:
      typeof preemption === 'string'
        ? PREEMPTION_POLICIES[preemption]
        : { mayPreempt: await policyMethod(preemption, 'mayPreempt', 'true or false', isBoolean) },
    hostSelection:
      typeof hosts === 'string'
        ? HOST_POLICIES[hosts]
        : { score: await policyMethod(hosts, 'score', 'a number', isScore) },
  };
}

const isRefusal = (answer: unknown) => answer === undefined || typeof answer === 'string';
const isBoolean = (answer: unknown) => typeof answer === 'boolean';
const isScore = (answer: unknown): answer is number => Number.isFinite(answer);

/** The core trusts its policies, so a plug-in's answers are checked here. */
async function policyMethod<T>(
  plugin: Plugin,
  method: string,
  wanted: string,
  isValid: (answer: unknown) => answer is T,
) {
  const call = await importMethod(plugin, method);
  return (...args: unknown[]): T => {
    const answer = call(...args);
    if (isValid(answer)) return answer;
    throw new HaizeaError(
      `The plug-in ${pluginName(plugin)} must return ${wanted} from ${method}, not ${String(answer)}.`,
    );
  };
}

function futureSlotsOf(scheduling: Config['scheduling']): number {
  const intermediate = scheduling['backfilling-reservations'] ?? 1;
  return { off: 0, aggressive: 1, intermediate, conservative: Number.POSITIVE_INFINITY }[scheduling.backfilling];
}

function imageTransferOf({ 'deploy-imagetransfer': options, simulation }: Config): ImageTransferSettings {
  const size = options['diskimage-cache-size'] ?? -1;
  const cacheMb = size < 0 ? Number.POSITIVE_INFINITY : size;
  return {
    mechanism: options['transfer-mechanism'],
    bandwidthMbps: simulation['imagetransfer-bandwidth'],
    share: options['avoid-redundant-transfers'],
    forcedSeconds: options['force-imagetransfer-time'],
    cacheMb: options['diskimage-reuse'] === 'image-caches' ? cacheMb : undefined,
  };
}
