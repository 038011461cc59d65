import type { Input } from '../../core/index.ts';
import { digest } from '../storage/ledger.ts';
import type { ServiceOptions } from '../use-cases.ts';

/** The hosts and settings that this process was started with, and whether the stored site has been given them. */
export class Configuration {
  readonly digest: string;
  /** What applies it. Even a report of no hosts makes a site go over its queue with the new settings. */
  readonly inputs: readonly Input[];
  #wasCurrent = false;

  constructor({ hosts, settings }: Pick<ServiceOptions, 'hosts' | 'settings'>) {
    this.digest = digest(JSON.stringify([hosts, settings]));
    this.inputs = [{ kind: 'hosts', hosts: hosts ?? [], complete: hosts !== undefined }];
  }

  /**
   * Whether a pass should apply it to a site that has the configuration `stored`. A process that sees its own replaced
   * is most likely the old one in a deployment, and must not take the new hosts away. If it lives on, a sweep decides.
   */
  isDue(stored: string | undefined, sweeping: boolean): boolean {
    this.#wasCurrent ||= stored === this.digest;
    return stored !== this.digest && (stored === undefined || !this.#wasCurrent || sweeping);
  }
}
