import { type NodeSet, vmCount } from '../core/index.ts';
import { locate } from './errors.ts';
import { labelsFrom } from './host-names.ts';
import { LIMITS } from './limits.ts';
import { parseWhole } from './numbers.ts';
import { machine, resourcesFrom } from './resources.ts';
import { allowChildren, mistake, requiredAttribute, type XmlElement } from './xml.ts';
import { tag } from './xml-tag.ts';

export const parseAmount = (text: string) => parseWhole(text, 0, LIMITS.resourceAmount);
const trim = (text: string) => text.trim();

/** Reads the `<nodes>` of a lease or a site, with up to `most` machines in all. */
export function nodesFrom(element: XmlElement, most: number): NodeSet[] {
  allowChildren(element, ['node-set']);
  const nodes = element.children.map((set) => nodeSetFrom(set, most));
  const count = vmCount({ nodes });
  if (count === 0) throw mistake(element, '<nodes> needs a <node-set> element. Add one.');
  if (count > most) throw mistake(element, `There are ${count} nodes; the limit is ${most}.`);
  return nodes;
}

function nodeSetFrom(set: XmlElement, most: number): NodeSet {
  allowChildren(set, ['res', 'host', 'label']);
  const count = requiredAttribute(set, 'numnodes', (text) => parseWhole(text, 1, most));
  const all = (kind: string) => set.children.filter(({ name }) => name === kind);
  const amounts = all('res').map(
    (res) => [requiredAttribute(res, 'type', trim), requiredAttribute(res, 'amount', parseAmount)] as const,
  );
  const hosts = all('host').map((host) => requiredAttribute(host, 'name', trim));
  const labels = all('label').map(
    (label) => [requiredAttribute(label, 'name', trim), requiredAttribute(label, 'value', trim)] as const,
  );
  if (hosts.includes('')) throw mistake(set, 'A <host> needs a name.');
  try {
    return {
      count,
      resources: machine(resourcesFrom(amounts)),
      ...(hosts.length > 0 && { hosts }),
      ...(labels.length > 0 && { labels: labelsFrom(labels) }),
    };
  } catch (error) {
    throw locate(error, { line: set.line }, '<node-set>');
  }
}

/** The `<nodes>` element of a lease or a site. */
export function nodesToXml(nodes: readonly NodeSet[]): string {
  const sets = nodes.map(({ count, resources, hosts = [], labels = {} }) => {
    const content = [
      ...Object.entries(resources).map(([type, amount]) => tag('res', { type, amount })),
      ...hosts.map((name) => tag('host', { name })),
      ...Object.entries(labels).map(([name, value]) => tag('label', { name, value })),
    ];
    return tag('node-set', { numnodes: count }, content.join(''));
  });
  return tag('nodes', {}, sets.join(''));
}
