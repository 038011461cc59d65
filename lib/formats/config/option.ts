import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { FormatError, quote, suggest } from '../errors.ts';
import { decimal, parseBoolean, parseWhole } from '../numbers.ts';
import { parseDuration, parseTimestamp } from '../times.ts';

/** A kind of value. `parse` returns plain JSON or throws a `FormatError`; `folder` holds the configuration file. */
export interface Kind<T> {
  /** For the reference page, in Markdown. */
  readonly syntax: string;
  parse(text: string, folder: string): T;
}

/** One row of the table from which the configuration's type, its validation and its reference page all come. */
export interface Option<T> {
  readonly kind: Kind<T>;
  /** For the reference page, in Markdown. */
  readonly about: string;
  /** The default, as it would be written in a file. */
  readonly fallback?: string;
}

/** An option with a default. */
export function option<T>(kind: Kind<T>, fallback: string, about: string): Option<T> {
  return { kind, fallback, about };
}

/** An option that is `undefined` unless it is set. */
export function optional<T>(kind: Kind<T>, about: string): Option<T | undefined> {
  return { kind, about };
}

export interface Section {
  readonly about: string;
  readonly options: Readonly<Record<string, Option<unknown>>>;
}

/** A section that a file may have many of, each with a name after a colon. */
export interface NamedSection extends Section {
  /** As in `quotas:OWNER`. */
  readonly heading: string;
}

/** The values of a section, by option name. */
export type ValuesOf<S extends Section> = {
  readonly [Name in keyof S['options']]: S['options'][Name] extends Option<infer T> ? T : never;
};

export const text: Kind<string> = { syntax: 'text', parse: (value) => value };
export const boolean: Kind<boolean> = { syntax: '`true`, `false`', parse: parseBoolean };
/** In seconds. */
export const duration: Kind<number> = { syntax: 'duration', parse: parseDuration };
/** A duration for which a few seconds can only be a forgotten unit. */
export const longDuration: Kind<number> = {
  syntax: 'duration from 1 minute',
  parse(value) {
    const seconds = parseDuration(value);
    if (seconds >= 60) return seconds;
    throw new FormatError(`${quote(value)} is less than a minute. Give a unit, as in 30d.`);
  },
};
export const timestamp: Kind<number> = { syntax: 'date and time', parse: (value) => parseTimestamp(value) };

export function whole(min = 0, max?: number): Kind<number> {
  const syntax = max === undefined ? `whole number from ${min}` : `${min} to ${max}`;
  return { syntax, parse: (value) => parseWhole(value, min, max) };
}

/** A number that may have a fraction. */
export function number(range: 'above 0' | 'from 0'): Kind<number> {
  return {
    syntax: `number ${range}`,
    parse(value) {
      const parsed = decimal(value);
      if (parsed > 0 || (parsed === 0 && range === 'from 0')) return parsed;
      throw new FormatError(`${quote(value)} is not a number ${range}. Write it without a unit, as in 32 or 1.5.`);
    },
  };
}

/** One of some words, in any letter case. */
export function oneOf<const Word extends string>(...words: readonly Word[]): Kind<Word> {
  return {
    syntax: words.map((word) => `\`${word}\``).join(', '),
    parse(value) {
      const word = words.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
      if (word !== undefined) return word;
      throw new FormatError(`${quote(value)} is not one of ${words.join(', ')}.${suggest(value, words)}`);
    },
  };
}

/** Values with spaces or commas between them. */
export function listOf<T>(kind: Kind<T>): Kind<readonly T[]> {
  return {
    syntax: `list of ${kind.syntax}`,
    parse: (value, folder) => (value.match(/[^\s,]+/g) ?? []).map((item) => kind.parse(item, folder)),
  };
}

function withHome(path: string): string {
  if (!/^~(?:$|[/\\])/.test(path)) return path;
  return join(homedir(), path.slice(1));
}

/** The absolute path of something to read: in the working directory if it is there, or else in `folder`. `-` stays. */
export function findInput(path: string, folder: string): string {
  if (path === '-') return path;
  const here = resolve(withHome(path));
  return existsSync(here) ? here : resolve(folder, withHome(path));
}

/** A file or folder to read, as `findInput` finds it. */
export const inputPath: Kind<string> = { syntax: 'path', parse: findInput };

/** A file or folder to write: an absolute path, from the working directory. */
export const outputPath: Kind<string> = { syntax: 'path', parse: (value) => resolve(withHome(value)) };

/** A value, or the word `none` for `undefined`. */
export function orNone<T>(kind: Kind<T>): Kind<T | undefined> {
  return {
    syntax: `${kind.syntax} or \`none\``,
    parse: (value, folder) => (value.toLowerCase() === 'none' ? undefined : kind.parse(value, folder)),
  };
}

/** An export of the user's own module. */
export interface Plugin {
  readonly module: string;
  readonly export: string;
}

/** A built-in name, or the user's module as `PATH.mjs` or `PATH.mjs#EXPORT`. */
export function orPlugin<Name extends string>(builtIn: Kind<Name>): Kind<Name | Plugin> {
  return {
    syntax: `${builtIn.syntax} or a [plug-in](../guides/studying/plugins.md)`,
    parse(value, folder) {
      const match = /^(.+\.[cm]?js)(?:#([\w$]+))?$/i.exec(value);
      if (match) return { module: findInput(match[1], folder), export: match[2] ?? 'default' };
      if (!/[./\\]/.test(value)) return builtIn.parse(value, folder);
      throw new FormatError(
        `${quote(value)} is not a JavaScript module. A plug-in is named as PATH.mjs or PATH.mjs#EXPORT (or .js, .cjs); compile TypeScript and port Python first.`,
      );
    },
  };
}
