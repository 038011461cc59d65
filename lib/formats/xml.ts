import { FormatError, locate, quote, suggest } from './errors.ts';
import { LIMITS } from './limits.ts';
import { openText, type TextSource } from './text.ts';
import { StreamingParser, type XmlListener } from './xml-parser.ts';

/** An element. Its name and its attributes' names are in lower case, without any namespace prefix. */
export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: XmlElement[];
  /** Its own text, without that of its children. */
  text: string;
  readonly line: number;
}

/** Sees each element as it closes, and returns true to leave it out of the tree. */
export type TakeElement = (element: XmlElement, parent: XmlElement | undefined) => boolean;

/** Whether a name has no capital and no prefix. Every name of a trace is asked, and a loop beats a pattern. */
function isPlain(name: string): boolean {
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code >= 0x3a && code <= 0x5a) return false;
  }
  return true;
}

const plain = (name: string) => (isPlain(name) ? name : name.slice(name.indexOf(':') + 1).toLowerCase());

/** Builds a tree from pieces of text, within the limits on depth and size. */
export class TreeBuilder implements XmlListener {
  private readonly parser = new StreamingParser(this);
  private readonly open: XmlElement[] = [];
  private readonly heldBefore: number[] = [];
  private root: XmlElement | undefined;
  private held = 0;

  constructor(private readonly take?: TakeElement) {}

  write(text: string): void {
    this.parser.write(text);
  }

  /** Keeps the line numbers right past text that the caller has dealt with itself. */
  skipLines(count: number): void {
    this.parser.line += count;
  }

  end(): XmlElement {
    this.parser.end();
    return this.root ?? this.parser.malformed('there is no element');
  }

  get current(): XmlElement | undefined {
    return this.open.at(-1);
  }

  enter(name: string, attributes: Record<string, string>, line: number): void {
    if (this.root && !this.current) this.parser.malformed(`<${name}> comes after the end of <${this.root.name}>`);
    if (this.held >= LIMITS.xmlElements)
      this.parser.fail(`There are over ${LIMITS.xmlElements} elements in one record.`);
    for (const key in attributes) attributes[plain(key)] ??= attributes[key];
    this.open.push({ name: plain(name), attributes, children: [], text: '', line });
    this.heldBefore.push(this.held++);
    this.root ??= this.open[0];
  }

  leave(): void {
    const element = this.open.pop();
    const heldBefore = this.heldBefore.pop() ?? 0;
    if (!element) return;
    if (this.take?.(element, this.current)) this.held = heldBefore;
    else this.current?.children.push(element);
  }

  text(text: string): void {
    const element = this.current;
    if (!element?.text && text.trim() === '') return;
    if (element) element.text += text;
    else {
      this.skipLines(text.slice(0, text.search(/\S/)).split('\n').length - 1);
      this.parser.malformed(`${quote(text.trim())} is outside any element`);
    }
  }
}

/** Reads a small document and returns its root. */
export function parseXml(text: string): XmlElement {
  const builder = new TreeBuilder();
  builder.write(text);
  return builder.end();
}

/** Reads a document of any size and returns what `take` left of its root. A `FormatError` gets the file's name. */
export async function readXml(source: TextSource, take?: TakeElement): Promise<XmlElement> {
  const { file, chunks } = openText(source);
  const builder = new TreeBuilder(take);
  try {
    for await (const chunk of chunks) builder.write(chunk);
    return builder.end();
  } catch (error) {
    throw locate(error, { file });
  }
}

/** A mistake in an element. */
export function mistake(element: XmlElement, problem: string): FormatError {
  return new FormatError(problem, { line: element.line });
}

/** Refuses a child by any other name, because ignoring a misspelled element would change a result unnoticed. */
export function allowChildren(element: XmlElement, names: readonly string[]): void {
  for (const child of element.children) {
    if (names.includes(child.name)) continue;
    const hint = suggest(child.name, names) || ` It may hold: ${names.join(', ') || 'nothing'}.`;
    throw mistake(child, `<${element.name}> has no element ${quote(child.name)}.${hint}`);
  }
}

/** The one child of a name, if there is one. */
export function optionalChild(element: XmlElement, name: string): XmlElement | undefined {
  let found: XmlElement | undefined;
  for (const child of element.children) {
    if (child.name !== name) continue;
    if (found) throw mistake(child, `<${element.name}> has a second <${name}>. Keep one.`);
    found = child;
  }
  return found;
}

/** The one child of a name. */
export function requiredChild(element: XmlElement, name: string): XmlElement {
  const child = optionalChild(element, name);
  if (child) return child;
  throw mistake(element, `<${element.name}> needs a <${name}> element. Add one.`);
}

/** An attribute as `parse` reads it, if it is there. A `FormatError` is given the element and its line. */
export function optionalAttribute<T>(element: XmlElement, name: string, parse: (text: string) => T): T | undefined {
  const text = element.attributes[name];
  try {
    return text === undefined ? undefined : parse(text);
  } catch (error) {
    throw locate(error, { line: element.line }, `<${element.name}> ${name}`);
  }
}

/** An attribute as `parse` reads it. */
export function requiredAttribute<T>(element: XmlElement, name: string, parse: (text: string) => T): T {
  const value = optionalAttribute(element, name, parse);
  if (value !== undefined) return value;
  throw mistake(element, `<${element.name}> needs the attribute "${name}". Add it, or check its spelling.`);
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: XML cannot carry these at all
const NOT_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]/gu;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text made safe for an element or a double-quoted attribute. What XML cannot carry becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(NOT_XML, '\ufffd').replace(/[&<>"\t\n\r]/g, (c) => ENTITIES[c] ?? `&#${c.charCodeAt(0)};`);
}
