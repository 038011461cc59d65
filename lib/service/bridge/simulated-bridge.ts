import type { CommandMessage } from '../messages/command.ts';

/** What each action would do to real VMs. */
const DEEDS: Record<CommandMessage['action'], string> = {
  accept: 'created the VMs',
  reject: 'noted the rejection',
  transfer: 'began to send the image',
  start: 'started the VMs',
  suspend: 'began to suspend the VMs',
  migrate: 'began to migrate the VMs',
  resume: 'began to resume the VMs',
  reset: 'reset the VMs',
  stop: 'stopped the VMs',
};

/** How many recent commands the bridge remembers, to tell a repeat from one that was overtaken. */
const MEMORY = 10_000;
const HOSTS_NAMED = 8;

/** Stands in for OpenNebula: every command succeeds on time, so there is nothing to report back. */
export class SimulatedBridge {
  readonly #enacted = new Set<string>();

  /** `log` hears a sentence about each command, once. */
  constructor(private readonly log: (sentence: string, command: CommandMessage) => void) {}

  enact(commands: readonly CommandMessage[]): void {
    for (const command of commands) {
      const id = `${command.site}/${command.epoch}/${command.sequence}`;
      if (this.#enacted.has(id)) continue;
      this.#enacted.add(id);
      for (const oldest of this.#enacted) {
        if (this.#enacted.size <= MEMORY) break;
        this.#enacted.delete(oldest);
      }
      this.log(sentenceFor(command), command);
    }
  }
}

function sentenceFor({ action, lease, hosts, restated }: CommandMessage): string {
  if (restated) return `Lease ${lease.id}: noted its present terms (simulated)`;
  const names = [...new Set(hosts)];
  const others = names.length > HOSTS_NAMED ? ` and ${names.length - HOSTS_NAMED} more` : '';
  const where = names.length > 0 ? ` on ${names.slice(0, HOSTS_NAMED).join(', ')}${others}` : '';
  return `Lease ${lease.id}: ${DEEDS[action]}${where} (simulated)`;
}
