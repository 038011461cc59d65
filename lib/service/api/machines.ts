import { isInternal, type Labels, type NodeSet, type Resources, vmCount } from '../../core/index.ts';
import { quote } from '../../formats/errors.ts';
import { labelsFrom } from '../../formats/host-names.ts';
import { resourcesFrom } from '../../formats/resources.ts';
import { inField, invalid } from './problem.ts';
import type { ApiRules } from './rules.ts';
import type { NodeSetBody } from './wire.ts';

/** The VMs that a request describes. @throws Problem */
export function toNodes(sets: readonly NodeSetBody[], { maxVms }: ApiRules): NodeSet[] {
  const count = vmCount({ nodes: sets });
  if (count > maxVms) throw invalid('nodes', `${count} VMs are more than the ${maxVms} that one lease may have`);
  return sets.map(({ count, resources, hosts, labels }, i) => ({
    count,
    resources: toResources(resources, `nodes[${i}].resources`),
    ...(hosts && { hosts: [...new Set(hosts)] }),
    ...toLabels(labels, `nodes[${i}].labels`),
  }));
}

/** @throws Problem */
export function toResources(amounts: Resources, field: string): Resources {
  return inField(field, () => resourcesFrom(publicEntries(amounts, field)));
}

/** A field to spread, which is absent if there are no labels. @throws Problem */
export function toLabels(labels: Labels | undefined, field: string): { labels?: Labels } {
  const pairs = publicEntries(labels ?? {}, field);
  return pairs.length > 0 ? { labels: inField(field, () => labelsFrom(pairs)) } : {};
}

function publicEntries<T>(named: Readonly<Record<string, T>>, field: string): [string, T][] {
  const internal = Object.keys(named).find(isInternal);
  if (internal === undefined) return Object.entries(named);
  throw invalid(field, `${quote(internal)} starts with "_", and such names are the bridge's own`);
}
