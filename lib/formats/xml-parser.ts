/**
 * fast-xml-parser takes only whole documents. To read one of any size within our limits, the text is cut after a tag,
 * and each piece is parsed inside the tags that are open around it: `<c/></b><d>` as `<a><b>` + `<c/></b><d>` + `</d></a>`.
 */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { FormatError, messageOf, quote } from './errors.ts';
import { LIMITS } from './limits.ts';

/** Is told of a document's parts in their order. */
export interface XmlListener {
  enter(name: string, attributes: Record<string, string>, line: number): void;
  text(text: string): void;
  leave(): void;
  /** The element that was entered last and has not been left. */
  readonly current: { readonly name: string; readonly line: number } | undefined;
}

/** A node as the library gives it: its children or its text under its name, and its attributes under `:@`. */
type Node = Record<string, Node[]> & {
  readonly '#text'?: string;
  readonly ':@'?: Record<string, string>;
  readonly [place: symbol]: { readonly startIndex: number; readonly endIndex: number };
};

const PLACE = XMLParser.getMetaDataSymbol() as symbol;
const parser = new XMLParser({
  preserveOrder: true,
  captureMetaData: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  cdataPropName: '#cdata',
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  jPath: false,
  // The library lets an entity that it does not know pass as text.
  processEntities: false,
});

const PIECE_CHARACTERS = 1 << 14;
/** Holds the whole document, so that a piece outside its root can be parsed too. */
const OUTERMOST = '_';
const TAG = /<(\/?)([^\s<>/"'!?]+)(?=[\s/>])[^<>"']*(?:(?:"[^<"]*"|'[^<']*')[^<>"']*)*>/y;
const OTHER_MARKUP = /<!\[CDATA\[.*?]]>|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^[>]*(?:\[.*?]\s*)?>/sy;
// biome-ignore lint/suspicious/noControlCharactersInRegex: XML cannot carry these at all
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/;
const REFERENCE = /&(?:(lt|gt|amp|quot|apos);|#(\d+|x[\da-fA-F]+);|[\w#]*;?)/g;
const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** Parses a document as its text arrives. It expands no entities but XML's own. */
export class StreamingParser {
  /** Of the text that has been parsed so far. */
  line = 1;
  /** What has arrived and has not been parsed. */
  private rest = '';
  /** The names of the elements that are open where `rest` starts. */
  private open = [OUTERMOST];

  constructor(private readonly listener: XmlListener) {}

  write(text: string): void {
    this.rest += text;
    while (this.parseLongText() || this.parsePiece());
    if (this.rest.length > LIMITS.lineCharacters) this.fail('There is over 16 MB of text without a tag.');
  }

  end(): void {
    const tag = this.rest.indexOf('<');
    this.parseText(tag < 0 ? this.rest.length : tag);
    if (tag >= 0) this.malformed(`${quote(this.rest)} is never closed`);
    if (this.open.length > 1) this.malformed('the text ends too soon');
  }

  malformed(problem: string): never {
    const { current } = this.listener;
    const where = current ? ` Check <${current.name}>, opened on line ${current.line}.` : '';
    return this.fail(`This is not well-formed XML: ${problem.replace(/\.$/, '').slice(0, 200)}.${where}`);
  }

  fail(problem: string): never {
    throw new FormatError(problem, { line: this.line });
  }

  /** The library builds text one character at a time, and XML-RPC carries whole documents as text. */
  private parseLongText(): boolean {
    const length = this.rest.indexOf('<');
    if (length > PIECE_CHARACTERS) this.parseText(length);
    return length > PIECE_CHARACTERS;
  }

  private parseText(length: number): void {
    const text = this.take(length);
    this.listener.text(this.expand(text.replace(/\r\n?/g, '\n')));
    this.line += lineEnds(text, 0, length);
  }

  /** Parses up to the last whole tag that has arrived, or stops before what is wrong and then reports it. */
  private parsePiece(): boolean {
    const { rest } = this;
    const open = [...this.open];
    let length = 0;
    while (length < PIECE_CHARACTERS) {
      const start = rest.indexOf('<', length);
      if (start < 0 || start - length > PIECE_CHARACTERS) break;
      const end = skipMarkup(rest, start, open);
      if (typeof end === 'number') length = end;
      else if (end === undefined || length > 0) break;
      else {
        this.parseText(start);
        if (end.isLimit) this.fail(end.problem);
        this.malformed(end.problem);
      }
    }
    if (length === 0) return false;
    this.parse(this.take(length), open);
    return true;
  }

  private parse(piece: string, openAfter: string[]): void {
    const before = this.open.map((name) => `<${name}>`).join('');
    const after = openAfter.reduce((tags, name) => `</${name}>${tags}`, '');
    // The text is already decoded, and blank lines or capitals must not make its declaration an error.
    const body = this.open.length > 1 ? piece : piece.replace(/<\?xml\s[^>]*>/i, (found) => found.replace(/./g, ' '));
    const document = before + body + after;
    const end = before.length + body.length;
    let counted = 0;
    const reach = (index: number) => {
      this.line += lineEnds(document, counted, index);
      counted = index;
    };
    const visit = (node: Node) => {
      if (node['#text'] !== undefined) return this.listener.text(this.expand(node['#text']));
      if (node['#cdata']) return this.listener.text(node['#cdata'][0]['#text'] ?? '');
      const [name] = Object.keys(node);
      const { startIndex, endIndex } = node[PLACE];
      if (startIndex >= before.length) {
        reach(startIndex);
        this.listener.enter(name, this.attributesOf(node), this.line);
      }
      node[name].forEach(visit);
      if (endIndex > end) return;
      reach(endIndex);
      this.listener.leave();
    };
    this.nodesOf(document).forEach(visit);
    reach(end);
    this.open = openAfter;
  }

  private nodesOf(document: string): Node[] {
    const verdict = XMLValidator.validate(document);
    if (verdict !== true) {
      this.line += verdict.err.line - 1;
      this.fail(`This is not well-formed XML: ${verdict.err.msg.slice(0, 200)}`);
    }
    try {
      return parser.parse(document);
    } catch (error) {
      return this.malformed(messageOf(error));
    }
  }

  private attributesOf({ ':@': attributes = {} }: Node): Record<string, string> {
    for (const name in attributes) attributes[name] = this.expand(attributes[name].replace(/[\t\n]/g, ' '));
    return attributes;
  }

  private expand(text: string): string {
    if (!text.includes('&')) return text;
    return text.replace(REFERENCE, (reference, name: string | undefined, number: string | undefined, at: number) => {
      if (name) return ENTITIES[name];
      const code = Number(`0${number}`);
      const character = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? String.fromCodePoint(code) : '\0';
      if (!FORBIDDEN.test(character)) return character;
      this.line += lineEnds(text, 0, at);
      return this.malformed(`${quote(reference)} stands for no character. Write & itself as &amp;`);
    });
  }

  private take(length: number): string {
    const text = this.rest.slice(0, length);
    this.rest = this.rest.slice(length);
    const at = text.search(FORBIDDEN);
    if (at < 0) return text;
    this.line += lineEnds(text, 0, at);
    return this.fail(`This is not well-formed XML: it has the control character ${quote(text[at])}.`);
  }
}

/** Where the markup at `start` ends, or what is wrong with it, or nothing if it has not all arrived. Keeps `open` true. */
function skipMarkup(
  text: string,
  start: number,
  open: string[],
): number | { problem: string; isLimit?: true } | undefined {
  if (text[start + 1] === '!' || text[start + 1] === '?') {
    OTHER_MARKUP.lastIndex = start;
    const markup = OTHER_MARKUP.exec(text)?.[0];
    if (!markup?.startsWith('<!DOCTYPE') || !/<!ENTITY/i.test(markup))
      return markup ? start + markup.length : undefined;
    return { problem: 'Entity declarations are not allowed. Remove the DOCTYPE.', isLimit: true };
  }
  TAG.lastIndex = start;
  const match = TAG.exec(text);
  if (!match) {
    const next = text.indexOf('<', start + 1);
    return next < 0 ? undefined : { problem: `${quote(text.slice(start, next).trim())} is not a whole tag` };
  }
  const [tag, slash, name] = match;
  if (slash) {
    if (open.length === 1 || open.at(-1) !== name) return { problem: `</${name}> does not close the open element` };
    open.pop();
  } else if (open.length > LIMITS.xmlDepth) {
    return { problem: `Elements are nested over ${LIMITS.xmlDepth} deep.`, isLimit: true };
  } else if (!tag.endsWith('/>')) open.push(name);
  return start + tag.length;
}

function lineEnds(text: string, from: number, to: number): number {
  let count = 0;
  for (let i = from; i < to; i++) if (text.charCodeAt(i) === 10) count++;
  return count;
}
