import { Command } from 'commander';
import { expect, test, vi } from 'vitest';
import { sourcesIn } from '../../scripts/build/sources.ts';
import { commandsPage } from '../../scripts/commands-page.ts';

test('docs/reference/commands.md is current (update it with --update)', async () => {
  // Each command is stopped as it is about to read its arguments, and gives up its parser.
  for (const method of ['parse', 'parseAsync'] as const) {
    vi.spyOn(Command.prototype, method).mockImplementation(function (this: Command) {
      throw this;
    });
  }
  const parsers: Command[] = [];
  for (const [name, file] of sourcesIn('lib/cli/commands', '.ts')) {
    const parser = await (await import(file)).run([]).catch((thrown) => thrown);
    expect(parser.name()).toBe(`haizea ${name}`);
    parsers.push(parser);
  }
  await expect(commandsPage(parsers)).toMatchFileSnapshot('../../docs/reference/commands.md');
});
