import { createHash } from 'node:crypto';
import type { Item, Table } from '../ports.ts';
import { Documents, startingWith } from '../storage/documents.ts';
import type { Person } from './person.ts';

const PERSON = 'people/person/';
const ADDRESS = 'people/address/';

/** What a person's record is found by. Their secrets start with it, so checking one takes a single read. */
export function keyOf(id: string): string {
  return createHash('sha256').update(id).digest('hex').slice(0, 24);
}

/** The stored people. Everything about one person is one item, so each change to it is atomic. */
export class Directory {
  readonly #documents: Documents;

  /** People belong to a whole deployment. They are kept, and so exported, with its first `site`. */
  constructor(table: Table, site: string) {
    this.#documents = new Documents(table, site);
  }

  at(key: string): Promise<Person | undefined> {
    return this.#documents.get(`${PERSON}${key}`, 0);
  }

  get(id: string): Promise<Person | undefined> {
    return this.at(keyOf(id));
  }

  /** The person who was invited under a name with this address, or else the one whose id it is. */
  async withAddress(email: string): Promise<Person | undefined> {
    const id = await this.#documents.get<string>(`${ADDRESS}${keyOf(email)}`, 0);
    const named = id === undefined ? undefined : await this.get(id);
    return named?.email === email ? named : this.get(email);
  }

  /** Notes whose an address is. It counts only while that person's own record agrees. */
  async noteAddress(email: string, id: string): Promise<void> {
    await this.#documents.putAll(this.#documents.items(`${ADDRESS}${keyOf(email)}`, JSON.stringify(id)));
  }

  /** Changes a record, or a blank one. `change` runs again if another process was quicker, and may throw to refuse. */
  async update(id: string, change: (person: Person) => Person): Promise<Person> {
    const { table, partition } = this.#documents;
    const key = `${PERSON}${keyOf(id)}`;
    for (;;) {
      const stored = await table.get(partition, key);
      const person = change((stored && (await this.#documents.valueOf<Person>(stored))) ?? blank(id));
      const [item] = this.#documents.items(key, JSON.stringify(person), { version: (stored?.version ?? 0) + 1 });
      if (await table.put(item, stored ? { version: stored.version } : 'absent')) return person;
    }
  }

  /** A page of people, in the order of their keys. */
  async list(limit: number, from = ''): Promise<{ people: Person[]; next?: string }> {
    const items = await this.#documents.query({
      ...startingWith(PERSON),
      from: `${PERSON}${from}`,
      limit: limit + 1,
    });
    const people = await this.#documents.valuesOf<Person>(items.slice(0, limit), 0);
    return { people, next: items.at(limit)?.key.slice(PERSON.length) };
  }
}

/** The record of somebody of whom nothing is stored. */
export function blank(id: string): Person {
  return { id, sshKeys: [], credentials: [] };
}

/** An item of the directory as a restore brings it back: whoever signed out since the backup must stay signed out. */
export async function withoutSessions(documents: Documents, item: Item): Promise<Item> {
  const person = item.key.startsWith(PERSON) ? await documents.valueOf<Person>(item) : undefined;
  if (!person) return item;
  const credentials = person.credentials.filter(({ kind }) => kind === 'token' || kind === 'calendar');
  return documents.items(item.key, JSON.stringify({ ...person, credentials }), { version: item.version })[0];
}
