import type { Config } from '../formats/config/schema.ts';
import { messageOf } from '../formats/errors.ts';
import { formatTimestamp } from '../formats/times.ts';
import { secondsOf, systemClock, type Warn } from '../service/ports.ts';
import { Logger, type LogLevel } from '../simulation/logger.ts';

const FIRST_WARNINGS = 20;

/** The simulator's log on the real clock, in local time. */
export class DaemonLog extends Logger {
  readonly firstWarnings: string[] = [];

  constructor({ general }: Config, write: (line: string) => void) {
    super(general.loglevel, write, 'local');
  }

  say(level: LogLevel, tag: string, text: string): void {
    this.log(level, secondsOf(systemClock), tag, text);
  }

  readonly warn: Warn = (message, error) => {
    if (this.firstWarnings.length < FIRST_WARNINGS) this.firstWarnings.push(message);
    this.say('STATUS', 'RM', `Warning: ${message}${error === undefined ? '' : ` (${messageOf(error)})`}`);
    if (error instanceof Error) this.say('DEBUG', 'RM', error.stack ?? '');
  };

  /** The tutorial's line. */
  sleeping(untilMs: number, why: 'planned' | 'periodic'): void {
    const purpose = why === 'planned' ? 'handle a planned event' : 'see if something interesting has happened by then';
    const until = formatTimestamp(Math.floor(untilMs / 1000), this.zone);
    this.say('INFO', 'CLOCK', `Going back to sleep. Waking up at ${until} to ${purpose}.`);
  }
}
