import type { Section } from '../lib/formats/config/option.ts';
import { NAMED_SECTIONS, SECTIONS } from '../lib/formats/config/schema.ts';

const INTRODUCTION = `# Configuration

<!-- Made from lib/formats/config/sections/. To update it: npx vitest run test/formats/config --update -->

One file configures the simulator, the daemon and a deployment. A file written for Haizea 1.0 or 1.1 works unchanged,
[unless it names Python classes](../guides/running/from-haizea.md).
Without \`-c FILE\`, commands read \`/etc/haizea.conf\`, then \`~/.haizea/haizea.conf\`. \`traces/\` has samples.

\`\`\`ini
[simulation]
clock: simulated
resources: 4 CPU:100 Memory:1024

[scheduling]
suspension = all    # either separator will do

[tracefile]
tracefile: sample.lwf
\`\`\`

| Subject | Rule |
|---|---|
| Comments | From \`#\` or \`;\`, at the start of a line or after a space. |
| Long values | A line indented further than its option continues the value. |
| Letter case | Does not matter in sections, options and keywords. [Encodings](formats.md#encodings-and-line-ends) are detected. |
| Overrides | \`--set section.option=value\` replaces an option. The last value given wins, and an empty one means the default. |
| Durations | Seconds, \`HH:MM:SS\`, \`DD:HH:MM:SS\`, \`90m\`, \`1h30m\`, \`7d\` or ISO 8601 (\`PT2H\`). |
| Dates and times | \`YYYY-MM-DD HH:MM:SS\` or ISO 8601, in UTC unless they give an offset. |
| Paths | A file to read is looked for in the working directory, then beside the configuration. A file to write is relative to the working directory. \`~\` is the home folder. |
| Mistakes | A bad value is an error with its line. An unknown option is a warning with the nearest name. The pricing options of Haizea 1.1 are not supported, and get a warning that says so. |
`;

function sectionText(name: string, { about, options }: Section): string {
  const own = Object.entries(options).filter(([key]) => name === 'quotas' || !(key in SECTIONS.quotas.options));
  const rows = own.map(([key, option]) => {
    const cells = [`\`${key}\``, option.kind.syntax, option.fallback ? `\`${option.fallback}\`` : '', option.about];
    return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`;
  });
  const table = rows.length > 0 ? `\n| Option | Value | Default | Meaning |\n|---|---|---|---|\n${rows.join('')}` : '';
  return `## \`[${name}]\`\n\n${about}\n${table}`;
}

/** The text of `docs/reference/configuration.md`. */
export function configurationPage(): string {
  const plain = Object.entries(SECTIONS).map(([name, section]) => sectionText(name, section));
  const named = Object.values(NAMED_SECTIONS).map((section) => sectionText(section.heading, section));
  return [INTRODUCTION, ...plain, ...named].join('\n');
}
