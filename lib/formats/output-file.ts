import { closeSync, lstatSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError, HaizeaError } from './errors.ts';
import { makeFolder } from './folder.ts';

const BUFFER_CHARACTERS = 1 << 16;

/**
 * A file of any size that appears whole or not at all: it is written beside its place and renamed by `commit`.
 * Missing folders are made. A pipe, a device or a link, such as `/dev/stdout`, is written directly.
 */
export class OutputFile {
  private readonly draft: string;
  private descriptor: number | undefined;
  private buffer = '';

  constructor(private readonly path: string) {
    if (path === '') throw new HaizeaError('The name of an output file is empty. Give a path.');
    try {
      const isReplaceable = lstatSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
      this.draft = isReplaceable ? `${path}.${process.pid}.part` : path;
      makeFolder(dirname(path));
      this.descriptor = openSync(this.draft, 'w');
    } catch (error) {
      throw fileError('write', path, error);
    }
  }

  write(text: string): void {
    this.buffer += text;
    if (this.buffer.length >= BUFFER_CHARACTERS) this.flush();
  }

  commit(): void {
    this.flush();
    this.close();
    try {
      if (this.draft !== this.path) renameSync(this.draft, this.path);
    } catch (error) {
      throw fileError('write', this.path, error);
    }
  }

  /** Drops what was written. Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    this.close();
    if (this.draft !== this.path) rmSync(this.draft, { force: true });
  }

  private flush(): void {
    try {
      if (this.descriptor !== undefined) writeFileSync(this.descriptor, this.buffer);
      this.buffer = '';
    } catch (error) {
      throw fileError('write', this.path, error);
    }
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** Writes a text, or its pieces, through an `OutputFile`. */
export function writeOutput(path: string, content: string | Iterable<string>): void {
  const file = new OutputFile(path);
  try {
    for (const piece of typeof content === 'string' ? [content] : content) file.write(piece);
    file.commit();
  } finally {
    file.discard();
  }
}
