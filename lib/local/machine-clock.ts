import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { GuardedClock } from '../service/clock/guarded-clock.ts';
import { systemClock } from '../service/ports.ts';

/** This machine's clock, guarded by its uptime. */
export function machineClock(): GuardedClock {
  return new GuardedClock(systemClock, () => 1000 * uptime(), bootId());
}

/** Only Linux has one. Elsewhere a daemon believes the clock that it starts with. */
function bootId(): string | undefined {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return undefined;
  }
}
