import { type Host, type HostReport, type Input, isPresent, type NodeSet } from '../core/index.ts';
import { FormatError, HaizeaError, quote, suggest } from '../formats/errors.ts';
import { LIMITS } from '../formats/limits.ts';
import { parseWhole } from '../formats/numbers.ts';
import { machine, parseResources } from '../formats/resources.ts';

/** The copy of a host of the site, or one that has just these resources. */
export type HostKind = { readonly like: string } | Pick<HostReport, 'capacity'>;

export interface MoreHosts {
  readonly count: number;
  readonly kind: HostKind;
}

/** Reads `like gpu-1`, or `CPU:3200 Memory:131072 GPU:A100:4`. */
export function parseHostKind(text: string): HostKind {
  const like = /^like\s+(.+)$/i.exec(text.trim())?.[1] ?? (/[:=]/.test(text) ? undefined : text.trim());
  return like === undefined ? { capacity: machine(parseResources(text)) } : { like };
}

/** Reads a count, then a kind. */
export function parseMoreHosts(text: string): MoreHosts {
  const [, count, kind] = /^\s*(\d+)\s+(\S.*)$/s.exec(text) ?? [];
  if (kind !== undefined) return { count: parseWhole(count, 1, LIMITS.hosts), kind: parseHostKind(kind) };
  throw new FormatError(`${quote(text)} is not some hosts. Write "2 like gpu-1" or "2 CPU:3200 Memory:131072 GPU:4".`);
}

/** @throws HaizeaError if the site has never had a host of that name. */
export function hostNamed(hosts: readonly HostReport[], name: string): HostReport {
  const host = hosts.find((candidate) => candidate.name === name);
  if (host) return host;
  const hint = suggest(
    name,
    hosts.map((other) => other.name),
  );
  throw new HaizeaError(`The site has no host ${quote(name)}.${hint} "haizea list-hosts" lists them.`);
}

/** More and fewer hosts, from the first pass of a run to its last. */
export class HostChanges {
  readonly added: HostReport[] = [];
  readonly #removed: ReadonlySet<string>;
  /** The names of the copies of each host. */
  readonly #copies = new Map<string, string[]>();

  /** `hosts` are all that the site has had. */
  constructor(hosts: readonly Host[], more: readonly MoreHosts[], fewer: readonly string[]) {
    this.#removed = new Set(fewer.map((name) => hostNamed(hosts, name).name));
    const taken = new Set(hosts.map(({ name }) => name));
    let number = 0;
    for (const { count, kind } of more) {
      const { capacity, labels }: Omit<HostReport, 'name'> = 'like' in kind ? hostNamed(hosts, kind.like) : kind;
      const names: string[] = [];
      while (names.length < count) if (!taken.has(`new-${++number}`)) names.push(`new-${number}`);
      for (const name of names) this.added.push({ name, capacity, labels });
      if ('like' in kind) this.#copies.set(kind.like, [...(this.#copies.get(kind.like) ?? []), ...names]);
    }
  }

  /** What makes the changes to a site that has `hosts`. The new ones come first, for leases to move to. */
  inputs(hosts: readonly Host[]): Input[] {
    const gone = hosts.filter((host) => isPresent(host) && this.#removed.has(host.name)).map(({ name }) => name);
    return [
      ...this.added.map((host) => ({ kind: 'add-host', ...host }) as const),
      ...(gone.length > 0 ? [{ kind: 'remove-hosts', hosts: gone, force: true } as const] : []),
    ];
  }

  /** An input without the hosts that are gone. What may run on several hosts may also run on their copies. */
  rewrite(input: Input): Input[] {
    const stays = (name: string) => !this.#removed.has(name);
    switch (input.kind) {
      case 'hosts':
        return [{ ...input, hosts: input.hosts.filter(({ name }) => stays(name)) }];
      case 'add-host':
        return stays(input.name) ? [input] : [];
      case 'drain-hosts':
      case 'restore-hosts':
      case 'remove-hosts':
      case 'book-maintenance':
        return input.hosts.some(stays) ? [{ ...input, hosts: input.hosts.filter(stays) }] : [];
      case 'rules':
        return [{ ...input, rules: input.rules.map((rule) => this.#widened(rule)) }];
      case 'request':
      case 'series': {
        const widen = (set: NodeSet) => (set.hosts?.length === 1 ? set : this.#widened(set));
        if (!input.request.nodes.some(({ hosts }) => hosts)) return [input];
        return [{ ...input, request: { ...input.request, nodes: input.request.nodes.map(widen) } }];
      }
      default:
        return [input];
    }
  }

  #widened<T extends Pick<NodeSet, 'hosts'>>(limited: T): T {
    const copies = limited.hosts?.flatMap((name) => this.#copies.get(name) ?? []) ?? [];
    return copies.length > 0 ? { ...limited, hosts: [...(limited.hosts ?? []), ...copies] } : limited;
  }
}
