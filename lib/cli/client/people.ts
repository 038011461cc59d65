import { PeopleClient } from '../../client/people.ts';
import { program } from '../arguments.ts';
import { query } from './call.ts';
import { type ClientFlags, withClientFlags } from './flags.ts';

/** A command with several actions, of which the first is taken if none is named. */
export function actionsOf(name: string, summary: string, examples: string) {
  const command = program(name, summary).helpCommand(false).addHelpText('after', examples);
  return {
    action: (usage: string, about: string) => withClientFlags(command.command(usage).description(about)),
    async parse(argv: readonly string[]): Promise<void> {
      // Commander's own default would take a misspelled action for an argument.
      const namesNone = argv.length === 0 || /^-(?!h$|-help$)/.test(argv[0]);
      await command.parseAsync(namesNone ? [command.commands[0].name(), ...argv] : argv, { from: 'user' });
    },
  };
}

/** As `query`, for the routes about people. */
export function askPeople<T>(
  flags: ClientFlags,
  ask: (people: PeopleClient) => Promise<T>,
  describe: (answer: T) => readonly string[],
): Promise<void> {
  return query(flags, (client) => ask(new PeopleClient(client)), describe);
}
