/** A template's attributes in order. A name may repeat, and a vector is a list of its own. */
export type Attributes = [name: string, value: string | Attributes][];

const NAME = /\s*([A-Za-z_]\w*)\s*=[ \t]*/y;
const VALUE = /"((?:\\"|[^"])*)"|([^\s,\]"]+)/y;

/** Reads OpenNebula's template syntax, or returns nothing for a syntax error. */
export function parseTemplate(text: string): Attributes | undefined {
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };

  function assignment(): Attributes[number] | undefined {
    const name = take(NAME)?.[1].toUpperCase();
    if (!name) return undefined;
    if (!take(/\[/y)) {
      const value = take(VALUE);
      return value ? [name, value[2] ?? value[1].replaceAll('\\"', '"')] : undefined;
    }
    const members: Attributes = [];
    do {
      const member = assignment();
      if (!member) return undefined;
      members.push(member);
    } while (take(/\s*,/y));
    return take(/\s*\]/y) ? [name, members.sort(byName)] : undefined;
  }

  const attributes: Attributes = [];
  while (!take(/\s*$/y)) {
    const attribute = assignment();
    if (!attribute || text.includes(']]>')) return undefined;
    attributes.push(attribute);
  }
  return attributes;
}

/** `extra` replaces every attribute of the same name whole. */
export function merge(base: Attributes, extra: Attributes): Attributes {
  return [...base.filter(([name]) => !extra.some(([other]) => other === name)), ...extra].sort(byName);
}

export function textOf(attributes: Attributes, name: string): string | undefined {
  const value = attributes.find(([other]) => other === name)?.[1];
  return typeof value === 'string' ? value : undefined;
}

export function vectorsOf(attributes: Attributes, name: string): Attributes[] {
  return attributes.flatMap(([other, value]) => (other === name && typeof value !== 'string' ? [value] : []));
}

/** Changes some members of a vector in place. */
export function amend(vector: Attributes, members: Record<string, string | undefined>) {
  const kept = vector.filter(([name]) => !(name in members));
  const added = Object.entries(members).flatMap(
    ([name, value]): Attributes => (value === undefined ? [] : [[name, value]]),
  );
  vector.splice(0, vector.length, ...merge(kept, added));
}

function byName([a]: Attributes[number], [b]: Attributes[number]) {
  return a < b ? -1 : Number(a > b);
}
