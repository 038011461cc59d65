import type { Argument, Command, Option } from 'commander';
import { EXIT } from '../lib/cli/client/change.ts';
import { helpText } from '../lib/cli/flags.ts';

const INTRODUCTION = `# Commands

<!-- Made from lib/cli/commands/ by scripts/commands-page.ts. To update it: npx vitest run test/cli/page --update -->

Every \`haizea NAME\` has a \`--help\`. Haizea's commands, and some others, are also installed as \`haizea-NAME\`.
Wherever a command reads a file, \`-\` stands for standard input. [A guide](../guides/booking/commands.md) shows the everyday
commands at work.`;

const CONVENTIONS = `## Calling a server

The commands that deal with leases and hosts call a [daemon](../guides/running/daemon.md) or a [deployment](../guides/running/aws.md).

| Subject | Rule |
|---|---|
| Times | \`2030-01-31 09:00\`, with or without seconds, is your local time, and so are \`tomorrow 9:00\`, \`friday 2pm\` and \`09:00\` (the next one). A day alone means its midnight. ISO 8601 may add \`Z\` or an offset. \`+01:30:00\`, \`+90m\` and \`90m\` count from now, by the server's clock. Times are printed in your local time, and in JSON in UTC. |
| Clock changes | A local time that the clocks skip is read with the offset from before the change. One that they repeat is the first of the two; the second is printed in UTC. |
| Durations | \`HH:MM:SS\`, \`DD:HH:MM:SS\`, seconds, \`90m\`, \`1h30m\`, \`7d\` or ISO 8601 (\`PT2H\`). A number without a unit gets a warning. A lease may last \`unlimited\`. |
| Sizes | \`-c\` counts cores, and may have a fraction. \`-m\` and \`-z\` count MB, or GB with a \`G\`. |
| Request files | \`-f\` reads a [\`<lease>\`](formats.md) whose times are local or \`+HH:MM:SS\`. Its \`user\` is ignored: use \`--owner\`. |
| Credentials | Calls to an API Gateway URL are signed with your AWS credentials, found as the AWS command line finds them. For a custom domain, give \`--region\`. Calls to a daemon carry its token, if you have one. |
| Verdicts | A change waits up to 5 s for its verdict. If none has come by then, it says so and succeeds: the request is stored and will be decided. |
| Previews | At a terminal, \`hosts drain\`, \`hosts remove\` and \`maintenance book\` show the leases that they would affect, and ask. |

| Exit code | Meaning |
|---|---|
| 0 | Done. |
| 1 | A mistake in the command, a right that you lack, or no answer from the server. |
| ${EXIT.refused} | The scheduler refused, or has no offer. The reason is on standard error, with \`--json\` too. |
| ${EXIT.undecided} | \`--wait\` ran out of time. The request stands. |`;

/** The groups of flags that are described once, by their headings in `--help`. */
const SHARED: Readonly<Record<string, string>> = {
  'Connection:': 'connection',
  'Output:': 'output',
  'Verdict:': 'verdict',
};

const cell = (text: string) => text.replace(/[|<*]/g, '\\$&');
const fenced = (text: string) => `\`\`\`\n${text.trimEnd()}\n\`\`\``;
const nameOf = (command: Command): string => `${command.parent ? `${nameOf(command.parent)} ` : ''}${command.name()}`;

/** `docs/reference/commands.md`, from the parser of every command. */
export function commandsPage(commands: readonly Command[]): string {
  const index = commands.map((command) => {
    return `| [\`${command.name()}\`](#${command.name().replace(' ', '-')}) | ${cell(command.description())} |`;
  });
  return `${[
    INTRODUCTION,
    [
      '| Command | Purpose |',
      '|---|---|',
      '| [`haizea`](#haizea) | Run a simulation, or start the daemon |',
      ...index,
    ].join('\n'),
    CONVENTIONS,
    ...Object.keys(SHARED).flatMap((group) => sharedSection(group, commands)),
    '## haizea',
    fenced(helpText({}).replace(/Commands:\s*$/, '')),
    ...commands.flatMap((command) => section(command, '##')),
  ].join('\n\n')}\n`;
}

function sharedSection(group: string, commands: readonly Command[]): string[] {
  const inGroup = (option: Option) => option.helpGroupHeading === group;
  const user = commands.find(({ options }) => options.some(inGroup));
  return user ? [`### The ${SHARED[group]} flags`, flagTable(user, user.options.filter(inGroup))] : [];
}

function section(command: Command, level: string): string[] {
  const own = command.options.filter(({ helpGroupHeading = '' }) => !(helpGroupHeading in SHARED));
  const shared = Object.entries(SHARED)
    .filter(([group]) => command.options.some(({ helpGroupHeading }) => helpGroupHeading === group))
    .map(([, name]) => `[${name}](#the-${name}-flags)`);
  const after = closingHelp(command);
  return [
    `${level} ${nameOf(command)}`,
    `${cell(command.description()).replace(/\.?$/, '.')}${shared.length > 0 ? ` Shared flags: ${shared.join(', ')}.` : ''}`,
    fenced([`${nameOf(command)} ${command.usage()}`, after].join('\n')),
    flagTable(command, own, command.createHelp().visibleArguments(command)),
    ...command.commands.flatMap((action) => section(action, `${level}#`)),
  ].filter(Boolean);
}

function flagTable(command: Command, options: readonly Option[], operands: readonly Argument[] = []): string {
  const help = command.createHelp();
  const rows = [
    ...operands.map((argument) => [argument.name(), help.argumentDescription(argument)]),
    ...options.map((option) => [
      option.flags,
      help.optionDescription(option) + (option.mandatory ? ' (required)' : ''),
    ]),
  ];
  if (rows.length === 0) return '';
  const lines = rows.map(([term, about]) => `| \`${term.replaceAll('|', '\\|')}\` | ${cell(about)} |`);
  return ['| Flag or argument | Meaning |', '|---|---|', ...lines].join('\n');
}

/** What `--help` prints after the flags: notes and examples. */
function closingHelp(command: Command): string {
  let text = '';
  command.configureOutput({ writeOut: (piece) => (text += piece) }).outputHelp();
  return text.slice(command.helpInformation().length);
}
