/** A pass cannot ask `oned`, so the bridge works out beforehand what follows from each template, image and owner. */
import { createHash } from 'node:crypto';
import type { Labels, Resources, Rule } from '../../core/index.ts';
import { type Allowed, chooseSoftware, type OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import { FormatError } from '../../formats/errors.ts';
import type { Inventory } from '../inventory/inventory.ts';
import type { OneNamed } from '../oned/documents.ts';
import { allowedHosts, type Limit, rightsLimits } from '../placement/limits.ts';
import { blueprintOf, templateNeeds } from '../placement/needs.ts';
import { clusterQuotaLimits, freeInPools, quotaPools } from '../placement/pools.ts';

type Subject = Pick<Rule, 'template' | 'image' | 'owner'>;

/**
 * The rules of a site as its inventory stands. Limits on hosts travel as labels, so that neither a rule nor a lease
 * grows with the site, and a host that is added later serves the leases that wait.
 */
export class RuleBook {
  readonly rules: Rule[] = [];
  /** For each label of the rules, the names of the hosts that have it. */
  readonly labelled = new Map<string, ReadonlySet<string>>();
  /** What no VM holds of each pool. */
  readonly free: Record<string, number>;
  readonly #excludesAny = new Map<string, boolean>();

  constructor(
    private readonly inventory: Inventory,
    settings: OpenNebulaOptions,
  ) {
    const { catalogue } = inventory;
    this.free = { ...freeInPools(catalogue) };
    for (const subject of softwareSubjects(settings, catalogue)) {
      const { template, image } = subject;
      const software = chooseSoftware(settings, {
        template: template || undefined,
        image: image ? { id: image, sizeMb: 0 } : undefined,
      });
      if (typeof software === 'string') continue;
      this.#add(subject, () => {
        const { limits, resources, pools } = templateNeeds(blueprintOf(software, catalogue).spec, inventory);
        return { limits, resources, pools: Object.entries(pools).map(([pool, perVm]) => ({ pool, perVm })) };
      });
    }
    for (const user of catalogue.users.values()) {
      const quotas = quotaPools(catalogue, user);
      for (const { pool, free } of quotas) this.free[pool] = free;
      const limits = [...rightsLimits(catalogue, user), ...clusterQuotaLimits(catalogue, user)];
      this.#add({ owner: user.name }, () => ({ limits, resources: {}, pools: quotas.map(({ free, ...use }) => use) }));
    }
  }

  #add(
    subject: Subject,
    needs: () => { limits: readonly Limit[]; resources: Resources; pools: NonNullable<Rule['pools']> },
  ): void {
    try {
      const { limits, resources, pools } = needs();
      const terms = Object.entries({ labels: this.#labelsFor(limits), resources, pools });
      const binding = terms.filter(([, term]) => Object.keys(term).length > 0);
      if (binding.length > 0) this.rules.push({ ...subject, ...Object.fromEntries(binding) });
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.rules.push({ ...subject, refusal: error.message });
    }
  }

  /** A label is named after what it requires, so that it means the same in the next report and after a restart. */
  #labelsFor(limits: readonly Limit[]): Labels {
    const binding = limits.filter(({ key, allows }) => {
      if (!this.#excludesAny.has(key)) this.#excludesAny.set(key, !this.inventory.hosts.every(allows));
      return this.#excludesAny.get(key);
    });
    if (binding.length === 0) return {};
    const keys = [...new Set(binding.map(({ key }) => key))].join('\n');
    const label = `_${createHash('sha256').update(keys).digest('hex').slice(0, 10)}`;
    if (!this.labelled.has(label)) {
      this.labelled.set(label, new Set(allowedHosts(binding, this.inventory.hosts).map(({ name }) => name)));
    }
    return { [label]: 'yes' };
  }
}

/**
 * What requests can name. Under `*` that is everything that OpenNebula has, but then each template only with the listed
 * images and each image only with the listed templates: all the pairs could be millions.
 */
function softwareSubjects(settings: OpenNebulaOptions, { templates, images }: Inventory['catalogue']): Subject[] {
  const listed = (list: readonly Allowed[]) => ['', ...list.flatMap(({ name }) => (name === '*' ? [] : name))];
  const all = (list: readonly Allowed[], existing: readonly OneNamed[]) => [
    ...listed(list),
    ...(list.some(({ name }) => name === '*') ? existing.flatMap(({ id, name }) => [name, String(id)]) : []),
  ];
  const { 'allowed-templates': templateList, 'allowed-images': imageList } = settings;
  const pairs = (templates: string[], images: string[]) =>
    templates.flatMap((template) => images.map((image) => ({ template, image })));
  const subjects = [
    ...pairs(all(templateList, templates), listed(imageList)),
    ...pairs(listed(templateList), all(imageList, images)),
    // Haizea's clients name a template as an image.
    ...pairs([''], all(templateList, templates)),
  ];
  return [...new Map(subjects.map((subject) => [JSON.stringify(subject), subject])).values()];
}
