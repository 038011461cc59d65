import { closeSync, openSync, readSync } from 'node:fs';
import { type Decoder, decoderFor, type OnGuess } from './encoding.ts';
import { FormatError, fileError, locate, messageOf } from './errors.ts';
import { LIMITS } from './limits.ts';

const BLOCK_BYTES = 1 << 16;

const withNewlines = (text: string) => (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text);

/** Bytes in UTF-8, UTF-16 or a declared encoding as text, without a byte-order mark and with `\n` for line ends. */
export function decodeText(bytes: Uint8Array, onGuess?: OnGuess): string {
  const decode = decoderFor(bytes, onGuess);
  return withNewlines(decode(bytes) + decode());
}

/** Waits if it is a terminal or a pipe that has nothing yet. */
function readBlock(file: number, block: Buffer): number {
  for (;;) {
    try {
      return readSync(file, block);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}

/** The path `-` is standard input. */
function* fileBlocks(path: string): Generator<Buffer> {
  let file: number | undefined;
  try {
    if (path !== '-') file = openSync(path, 'r');
    for (;;) {
      const block = Buffer.allocUnsafe(BLOCK_BYTES);
      const length = readBlock(file ?? 0, block);
      if (length === 0) return;
      yield block.subarray(0, length);
    }
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Reads a small file whole, as `decodeText` does. A warning starts with the file's name. */
export function readText(path: string, onGuess?: OnGuess): string {
  const blocks: Buffer[] = [];
  let size = 0;
  try {
    for (const block of fileBlocks(path)) {
      size += block.length;
      if (size > LIMITS.smallFileBytes)
        throw new FormatError('The file is over the limit of 64 MB. Is it the right one?');
      blocks.push(block);
    }
    return decodeText(Buffer.concat(blocks), (warning) => onGuess?.(`${path}: ${warning}`));
  } catch (error) {
    throw locate(error, { file: path });
  }
}

async function* gunzipped(first: Buffer, rest: Iterable<Buffer>): AsyncGenerator<Buffer> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  const gunzip = createGunzip({ chunkSize: BLOCK_BYTES });
  gunzip.write(first);
  try {
    // A failure reaches us through the stream that we read, so the callback has nothing to do.
    yield* pipeline(rest, gunzip, () => {});
  } catch (error) {
    throw new FormatError(`The gzip data is damaged (${messageOf(error)}). Fetch or compress the file again.`);
  }
}

async function* contentBlocks(path: string): AsyncGenerator<Buffer> {
  const blocks = fileBlocks(path);
  for (const block of blocks) {
    if (block[0] === 0x1f && block[1] === 0x8b) return yield* gunzipped(block, blocks);
    yield block;
    yield* blocks;
  }
}

/** A file of any size, gzipped or not, as pieces of text that are decoded as by `decodeText`. */
export async function* readChunks(path: string, onGuess?: OnGuess): AsyncGenerator<string> {
  let decode: Decoder | undefined;
  let heldReturn = '';
  try {
    for await (const block of contentBlocks(path)) {
      decode ??= decoderFor(block, onGuess);
      const text = heldReturn + decode(block);
      heldReturn = text.endsWith('\r') ? '\r' : '';
      yield withNewlines(heldReturn ? text.slice(0, -1) : text);
    }
    yield withNewlines(heldReturn + (decode?.() ?? ''));
  } catch (error) {
    throw locate(error, { file: path });
  }
}

/** A file's path, or its name with the text that `readChunks` gives. */
export type TextSource = string | { readonly file: string; readonly chunks: AsyncIterable<string> };

/** The name and the text of a source. */
export function openText(source: TextSource): Exclude<TextSource, string> {
  return typeof source === 'string' ? { file: source, chunks: readChunks(source) } : source;
}

/** Visits each line that is not blank, trimmed. A `FormatError` from `visit` is given the file's name and the line. */
export async function forEachLine(source: TextSource, visit: (text: string, line: number) => void): Promise<void> {
  const { file, chunks } = openText(source);
  let line = 0;
  let rest = '';
  const visitAll = (lines: readonly string[]) => {
    for (let i = 0; i < lines.length; i++) {
      const text = lines[i].trim();
      line++;
      if (text !== '') visit(text, line);
    }
  };
  try {
    for await (const chunk of chunks) {
      const lines = chunk.split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      visitAll(lines);
      if (rest.length > LIMITS.lineCharacters) {
        throw new FormatError('The line is over the limit of 16 MB. Is this the right file?', { line: line + 1 });
      }
    }
    visitAll([rest]);
  } catch (error) {
    throw locate(error, { file, line: line || undefined });
  }
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to disarm
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** A user's text made safe for one line of a log or a terminal: control characters are shown as escapes. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
