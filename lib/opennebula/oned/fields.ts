/** Ways into `oned`'s XML documents. The reader has put element names in lower case. */
import { readXml, type XmlElement } from '../../formats/xml.ts';

/** The members of a vector attribute, such as `DISK`, or the plain attributes of a template, by upper-case name. */
export type Vector = Readonly<Record<string, string | undefined>>;

/** The values that an expression finds under a name or a path, such as `CLUSTERS/ID`. */
export type Lookup = (name: string) => string[];

/**
 * Reads a pool, or a single object as a pool of one. Only one member at a time is held as a tree.
 * @param seeRest Gets what else a pool holds, such as quotas.
 */
export async function readObjects<T>(
  xml: string,
  read: (element: XmlElement) => T,
  seeRest?: (pool: XmlElement) => void,
): Promise<T[]> {
  const objects: T[] = [];
  const root = await readXml({ file: "oned's reply", chunks: only(xml) }, (element, parent) => {
    if (!parent?.name.endsWith('_pool') || `${element.name}_pool` !== parent.name || !child(element, 'id'))
      return false;
    objects.push(read(element));
    return true;
  });
  if (!root.name.endsWith('_pool')) return [read(root)];
  seeRest?.(root);
  return objects;
}

async function* only(text: string): AsyncGenerator<string> {
  yield text;
}

/** The elements at a path such as `clusters/id`. */
export function children(parent: XmlElement | undefined, path: string): XmlElement[] {
  let found = parent ? [parent] : [];
  for (const name of path.split('/')) found = found.flatMap(({ children }) => children.filter((e) => e.name === name));
  return found;
}

export function child(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return parent?.children.find((element) => element.name === name);
}

export function textIn(parent: XmlElement | undefined, name: string): string {
  return child(parent, name)?.text.trim() ?? '';
}

export function numberIn(parent: XmlElement | undefined, name: string): number {
  return Number(textIn(parent, name)) || 0;
}

export function idsIn(parent: XmlElement | undefined, name: string): number[] {
  return children(parent, `${name}/id`).map(({ text }) => Number(text));
}

export function vectorOf(element: XmlElement | undefined): Vector {
  return Object.fromEntries(element?.children.map(({ name, text }) => [name.toUpperCase(), text.trim()]) ?? []);
}

export function vectorsIn(parent: XmlElement | undefined, path: string): Vector[] {
  return children(parent, path).map(vectorOf);
}

/** The items of a value such as `db, app`. */
export function listOf(text = ''): string[] {
  return text.split(',').flatMap((item) => item.trim() || []);
}

/** Looks for a name in each of some elements until one has it. `oned` knows names only in upper case. */
export function lookupIn(...places: (XmlElement | undefined)[]): Lookup {
  return (name) => {
    if (name !== name.toUpperCase()) return [];
    const path = name.replace(/^\/\w+\//, '').toLowerCase();
    const found = places.map((place) => children(place, path)).find((elements) => elements.length > 0);
    return found?.map(({ text }) => text.trim()) ?? [];
  };
}
