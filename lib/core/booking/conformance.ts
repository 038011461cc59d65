import { type Labels, type LeaseRequest, type NodeSet, totalOf, vmCount } from '../model/lease.ts';
import type { Reason } from '../model/reason.ts';
import { amountOf, kindOf, ownAmountOf, type Resources, spelledAs } from '../model/resources.ts';
import type { Rule } from '../model/rules.ts';
import type { State } from '../state/state.ts';

/** A request as the site takes it: its resources spelled as the hosts spell them, and with the rules that apply. */
export function conformed(state: State, asked: LeaseRequest): LeaseRequest {
  const request = respelled(asked, state.index.cluster.names);
  return state.rules ? withRules(request, rulesFor(state, request)) : request;
}

/** Why the site's rules do not allow a request, if they do not. */
export function refuseByRules(state: State, request: LeaseRequest): Reason | undefined {
  if (!state.rules) return undefined;
  for (const { refusal, placement } of rulesFor(state, request)) {
    if (refusal) return { code: 'not-admitted', message: refusal };
    if (placement && placement !== request.placement && vmCount(request) > 1) {
      const message = `The site's rules keep these ${vmCount(request)} VMs ${placement}, and they were asked ${request.placement}.`;
      return { code: 'not-admitted', message };
    }
  }
  return undefined;
}

/** Existing VMs are not made from a template or an image, and have their part of the pools already. */
function rulesFor({ rules }: State, { template = '', image, owner = '', vmIds }: LeaseRequest): Rule[] {
  const matches = (wanted: string | undefined, given: string) => wanted === undefined || (!vmIds && wanted === given);
  const applying = (rules?.rules ?? []).filter(
    (rule) =>
      (rule.owner ?? owner) === owner && matches(rule.template, template) && matches(rule.image, image?.id ?? ''),
  );
  return vmIds ? applying.map(({ pools: _, ...rule }) => rule) : applying;
}

function withRules(asked: LeaseRequest, rules: readonly Rule[]): LeaseRequest {
  if (rules.length === 0) return asked;
  const nodes = asked.nodes.map((set) => rules.reduce(narrowed, set));
  const placement = asked.placement ?? rules.find((rule) => rule.placement)?.placement;
  const taken = new Map<string, number>();
  const uses = rules.flatMap((rule) => rule.pools ?? []);
  for (const { pool, perVm = 1, resource } of uses.filter(({ like }) => like === undefined)) {
    const units = resource === undefined ? vmCount({ nodes }) : totalOf({ nodes }, resource);
    taken.set(pool, (taken.get(pool) ?? 0) + perVm * units);
  }
  for (const { pool, like } of uses) if (like !== undefined) taken.set(pool, taken.get(like) ?? 0);
  const pools = Object.entries({ ...asked.pools, ...Object.fromEntries(taken) }).filter(([, amount]) => amount > 0);
  const { pools: _, ...rest } = asked;
  return {
    ...rest,
    nodes,
    ...(placement && { placement }),
    ...(pools.length > 0 && { pools: Object.fromEntries(pools) }),
  };
}

function narrowed(set: NodeSet, rule: Rule): NodeSet {
  const allowed = rule.hosts && new Set(rule.hosts);
  const named = allowed ? (set.hosts?.filter((name) => allowed.has(name)) ?? rule.hosts) : set.hosts;
  const hosts = contradict(set.labels, rule.labels) ? [] : named;
  return {
    ...set,
    resources: rule.resources ? atLeast(set.resources, rule.resources) : set.resources,
    ...(hosts && { hosts }),
    ...(rule.labels && { labels: { ...set.labels, ...rule.labels } }),
  };
}

function contradict(a: Labels = {}, b: Labels = {}): boolean {
  return Object.keys(a).some((name) => Object.hasOwn(b, name) && a[name] !== b[name]);
}

/** Someone who asks for a GPU with a template that has an A100 means that A100, and not a second GPU beside it. */
function atLeast(asked: Resources, least: Resources): Resources {
  const amounts: Record<string, number> = { ...asked };
  const modelsFirst = Object.keys(least).sort((a, b) => b.length - a.length);
  for (const name of modelsFirst) {
    const missing = amountOf(least, name) - amountOf(amounts, name);
    if (missing <= 0) continue;
    const kind = kindOf(name);
    const ofAnyModel = ownAmountOf(amounts, kind);
    if (kind !== name && ofAnyModel > missing) amounts[kind] -= missing;
    else if (kind !== name) delete amounts[kind];
    amounts[name] = ownAmountOf(amounts, name) + missing;
  }
  return amounts;
}

function respelled(request: LeaseRequest, names: readonly string[]): LeaseRequest {
  if (request.nodes.every(({ resources }) => spelledAs(names, resources) === resources)) return request;
  return { ...request, nodes: request.nodes.map((set) => ({ ...set, resources: spelledAs(names, set.resources) })) };
}
