import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { COMPLETION_SCRIPTS } from '../../lib/cli/completion.ts';
import { HAIZEA, haizea } from '../support/cli.ts';
import { workloadXml } from '../support/traces.ts';

/** Each defines `tab WORD...`, which prints the completions of the last word. zsh's own filters them only at a terminal. */
const TAB = {
  bash: `tab() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _haizea; echo "\${COMPREPLY[*]}"; }`,
  zsh: `compdef() { :; }; compadd() { shift; print -r -- \${(M)@:#$words[-1]*}; }; tab() { words=("$@"); CURRENT=$#; _haizea; }`,
};

for (const [shell, tab] of Object.entries(TAB)) {
  test.skipIf(spawnSync(shell, ['-c', ':']).error)(`${shell} completes commands, subcommands and flags`, () => {
    const script = `haizea() { "${process.execPath}" "${HAIZEA}" "$@"; }\n${tab}\n${COMPLETION_SCRIPTS[shell](['haizea'])}
      tab haizea canc; tab haizea hosts dr; tab haizea request-lease -d 1h --gp`;
    expect(spawnSync(shell, ['-c', script], { encoding: 'utf8' }).stdout).toBe('cancel-lease\ndrain\n--gpu\n');
  });
}

test('a word of a command suggests the command', async () => {
  expect((await haizea(['cancel', '3'])).stderr).toContain('Did you mean "cancel-lease"?');
});

test('- is standard input', async () => {
  const { stdout } = await haizea(['lwf2xml', '-i', '-'], { input: workloadXml([{ vms: 3 }]) });
  expect(stdout).toContain('numnodes="3"');
});
