import { onTestFinished } from 'vitest';
import { systemClock } from '../../../lib/service/ports.ts';
import { scratchFile } from '../files.ts';
import { FakeOned, type FakeOnedOptions, SESSION } from './oned.ts';
import { serveOned } from './server.ts';

/** A stand-in on loopback and in real time, with a `ONE_AUTH` file for it. Both last until the test ends. */
export async function liveOned(options: FakeOnedOptions = {}, tls?: Parameters<typeof serveOned>[1]) {
  const oned = new FakeOned(systemClock, { stepMs: 50, ...options });
  const { port, url, close } = await serveOned(oned, tls);
  onTestFinished(async () => void (await close()));
  return { oned, port, url, oneAuth: scratchFile('one_auth', `${SESSION}\n`) };
}

/** The same with two hosts of two GPUs, and the settings that point a site at it. Its template `small` has a network. */
export async function gpuOned() {
  const capacity = { CPU: 800, Memory: 32_768, 'GPU:A100': 2 };
  const live = await liveOned({ hosts: ['gpu-1', 'gpu-2'].map((name) => ({ name, capacity })), schedulerMs: Infinity });
  const options = [`host=${live.url}`, 'allowed-templates=small', 'default-template=small'];
  return { ...live, settings: ['general.mode=opennebula', ...options.map((option) => `opennebula.${option}`)] };
}
