import { FormatError, quote } from '../../formats/errors.ts';
import type { Lookup } from './fields.ts';

/** A requirement such as `HYPERVISOR = kvm & !(NAME = "old*")`, ready to be tried on hosts, datastores or networks. */
export interface Expression {
  /** The attributes that it asks about. */
  readonly names: readonly string[];
  holds(lookup: Lookup): boolean;
}

type Test = Expression['holds'];

const TOKEN = /"[^"]*"|[A-Za-z]\w*|-?\d+(?:\.\d+)?|!\s*=|@\s*>|\S/g;
const MAX_TOKENS = 2000;

/**
 * Reads a requirement as OpenNebula's scheduler does: `&` and `|` have equal precedence, `!` takes one operand, strings
 * match as shell patterns, and any comparison with a missing attribute is false.
 * @throws FormatError
 */
export function parseExpression(text: string): Expression {
  const tokens = text.match(TOKEN) ?? [];
  const names: string[] = [];
  let at = 0;

  function fail(): never {
    const where = at > tokens.length ? 'it ends too soon' : `${quote(tokens[at - 1])} is out of place`;
    throw new FormatError(`The requirement ${quote(text)} cannot be read: ${where}.`);
  }

  function chain(): Test {
    let test = operand();
    while (tokens[at] === '&' || tokens[at] === '|') {
      const [left, operator, right] = [test, tokens[at++], operand()];
      test = (lookup) => (operator === '&' ? left(lookup) && right(lookup) : left(lookup) || right(lookup));
    }
    return test;
  }

  function operand(): Test {
    const token = tokens[at++] ?? '';
    if (token !== '!' && token !== '(') return comparison(stringOf(token) ?? fail());
    const inner = token === '!' ? operand() : chain();
    if (token === '!') return (lookup) => !inner(lookup);
    return tokens[at++] === ')' ? inner : fail();
  }

  function comparison(name: string): Test {
    const operator = tokens[at++]?.replace(/\s/g, '') ?? '';
    if (!['=', '!=', '<', '>', '@>'].includes(operator)) fail();
    const matches = matcherOf(operator, tokens[at++] ?? '') ?? fail();
    names.push(name);
    return (lookup) => (operator === '@>' ? lookup(name) : lookup(name).slice(0, 1)).some(matches);
  }

  if (tokens.length > MAX_TOKENS) throw new FormatError(`A requirement has over ${MAX_TOKENS} parts. Shorten it.`);
  const holds = tokens.length === 0 ? () => true : chain();
  if (at++ < tokens.length) fail();
  return { names, holds };
}

function stringOf(token: string): string | undefined {
  return /^[A-Za-z]/.test(token) ? token : /^"(.*)"$/s.exec(token)?.[1];
}

function matcherOf(operator: string, token: string): ((value: string) => boolean) | undefined {
  const pattern = stringOf(token);
  if (pattern !== undefined) {
    if (operator === '<' || operator === '>') return undefined;
    return (value) => pattern !== '' && matchesPattern(pattern, value) !== (operator === '!=');
  }
  if (!/\d/.test(token)) return undefined;
  const signs = { '<': [-1], '>': [1], '!=': [-1, 1] }[operator] ?? [0];
  const parse = token.includes('.') ? Number.parseFloat : Number.parseInt;
  return (value) => signs.includes(Math.sign(parse(value) - Number(token)));
}

/** Owners write the patterns, so this never goes back further than the latest `*`, as one regular expression would. */
function matchesPattern(pattern: string, text: string): boolean {
  const parts = pattern.match(/\[!?[^\]]+\]|./gs) ?? [];
  let [part, at, star, starAt] = [0, 0, -1, 0];
  while (at < text.length) {
    if (parts[part] === '*') [star, starAt] = [part++, at];
    else if (part < parts.length && matchesCharacter(parts[part], text[at])) [part, at] = [part + 1, at + 1];
    else if (star < 0) return false;
    else [part, at] = [star + 1, ++starAt];
  }
  return parts.slice(part).every((rest) => rest === '*');
}

function matchesCharacter(part: string, character: string): boolean {
  if (part.length === 1) return part === '?' || part === character;
  const ranges = part.replace(/^\[!?|\]$/g, '').match(/.-.|./gs) ?? [];
  return ranges.some((range) => character >= range[0] && character <= (range[2] ?? range[0])) !== (part[1] === '!');
}
