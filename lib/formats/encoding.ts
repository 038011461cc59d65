import { isUtf8 } from 'node:buffer';
import { FormatError, quote } from './errors.ts';

/** Turns the successive blocks of a file into text. A call without bytes ends the file. */
export type Decoder = (bytes?: Uint8Array) => string;

/** Is told, in a sentence, when the encoding had to be guessed. */
export type OnGuess = (warning: string) => void;

const DECLARATION =
  /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)|^(?:.*\r?\n|.*\r)?[ \t]*[#;].*?\b(?:en)?coding[:=][ \t]*([\w.-]+)/i;
/** What Windows-1252 has at 0x80 to 0x9f. Some releases of Node decode these as control characters. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function fromWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
}

/** The length of the bytes without a last UTF-8 character that is cut short. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Quotes the first word that is not UTF-8, so that the reader can see whether the guess was right. */
function guessIn(bytes: Buffer): string {
  const words = bytes.toString('latin1').match(/[\w\x80-\xff]+/g) ?? [];
  const word = words.map((text) => Buffer.from(text, 'latin1')).find((found) => !isUtf8(found)) ?? bytes;
  return `The text is not UTF-8, so it was read as Windows-1252. If ${quote(fromWindows1252(word))} is wrong, save it as UTF-8.`;
}

/** UTF-8, until some bytes prove that the file is not. Then Windows-1252, which gives every byte a meaning. */
function undeclaredDecoder(onGuess?: OnGuess): Decoder {
  let pending = Buffer.alloc(0);
  let legacy = false;
  return (bytes) => {
    const all = bytes && pending.length === 0 ? asBuffer(bytes) : Buffer.concat(bytes ? [pending, bytes] : [pending]);
    const whole = all.subarray(0, bytes ? wholeCharacters(all) : all.length);
    pending = Buffer.from(all.subarray(whole.length));
    if (!legacy && isUtf8(whole)) return whole.toString('utf8');
    if (!legacy) onGuess?.(guessIn(whole));
    legacy = true;
    return fromWindows1252(whole);
  };
}

function namedDecoder(label: string): Decoder {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label.replace(/^latin[-_]/i, 'latin').replace(/^mac[-_]?roman$/i, 'macintosh'));
  } catch {
    // The label may be just a word in a comment, so it matters only if some bytes need it.
    return undeclaredDecoder(() => {
      throw new FormatError(`The encoding ${quote(label)} is not known. Save the file as UTF-8.`, { line: 1 });
    });
  }
  if (decoder.encoding === 'windows-1252') return (bytes) => (bytes ? fromWindows1252(asBuffer(bytes)) : '');
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
}

/** Chooses by a file's first bytes: a byte-order mark, the zeros of UTF-16, or an XML or `# coding:` declaration. */
export function decoderFor(head: Uint8Array, onGuess?: OnGuess): Decoder {
  const [a, b, c, d] = head;
  if ((c === 0 && d === 0 && (b === 0 || b === 0xfe)) || (a === 0 && b === 0)) {
    throw new FormatError('This is UTF-32, or not text at all. Save the file as UTF-8.');
  }
  if ((a === 0xff && b === 0xfe) || b === 0) return namedDecoder('utf-16le');
  if ((a === 0xfe && b === 0xff) || a === 0) return namedDecoder('utf-16be');
  if (a === 0xef && b === 0xbb && c === 0xbf) return namedDecoder('utf-8');
  const declaration = DECLARATION.exec(asBuffer(head).toString('latin1', 0, 512));
  const label = declaration?.[1] ?? declaration?.[2];
  // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
  return label === undefined || /^(?:utf|(?:us-)?ascii)/i.test(label)
    ? undeclaredDecoder(onGuess)
    : namedDecoder(label);
}
