import { useEffect, useRef, useState } from 'preact/hooks';
import { ConnectionError, ProblemError } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import { useVisible } from '../../report/browser/dom.ts';

export const REFRESH_MS = 3000;
/** A site that is slow to answer is asked less often: the page keeps it busy for a fifth of the time at most. */
const REST_FACTOR = 4;

/** The option that makes a change wait for its verdict. */
export const WAIT = { wait: true };

export interface Live<Value> {
  /** The latest answer. It stays while later attempts fail. */
  readonly value?: Value;
  /** Why the latest attempt failed, if it did. */
  readonly error?: unknown;
}

/**
 * Loads something at once, again whenever `causes` change and, with `restMs`, after each such pause. A failure is tried
 * again unless the call itself was at fault. A hidden page loads nothing that it already has.
 */
export function useLive<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  causes: unknown[],
  restMs?: number,
): Live<Value> {
  const [live, setLive] = useState<Live<Value>>({});
  const visible = useVisible();
  const loaded = live.value !== undefined;
  useEffect(() => {
    if (!visible && loaded) return;
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const poll = async () => {
      const startedMs = performance.now();
      const next = await load(stop.signal).then(
        (value) => ({ value, error: undefined }),
        (error) => ({ error }),
      );
      if (stop.signal.aborted) return;
      setLive((before) => ({ ...before, ...next }));
      const pauseMs = next.error && !isRefusal(next.error) ? REFRESH_MS : restMs;
      if (visible && pauseMs)
        timer = setTimeout(poll, Math.max(pauseMs, (performance.now() - startedMs) * REST_FACTOR));
    };
    void poll();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [visible, ...causes]);
  return live;
}

/** Waits for a pause in the typing: the next key aborts the load that this begins. */
export async function afterTyping(signal: AbortSignal): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, 250));
  signal.throwIfAborted();
}

/** The site's time, second by second. The reader's own clock may be wrong, so it only measures what has passed. */
export function useNow(siteTime: Time): Time {
  const [, tick] = useState(0);
  const clock = useRef({ siteTime: Number.NaN, offset: 0 }).current;
  const local = Date.now() / 1000;
  if (clock.siteTime !== siteTime) {
    // An answer's time is rounded and a little old, so a small difference is not worth a jump.
    if (Math.abs(siteTime - local - clock.offset) > 3) clock.offset = siteTime - local;
    clock.siteTime = siteTime;
  }
  useEffect(() => {
    const timer = setInterval(() => tick((count) => count + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return Math.floor(local + clock.offset);
}

/** Runs one of the reader's actions at a time, and keeps what it came to. */
export function useAction<Result>() {
  const [state, setState] = useState<{ busy?: true; result?: Result; error?: unknown }>({});
  const running = useRef(false);
  const run = async (action: () => Promise<Result>) => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    setState(
      await action().then(
        (result) => ({ result }),
        (error) => ({ error }),
      ),
    );
    running.current = false;
  };
  const clear = () => setState((before) => (before.busy ? before : {}));
  return { ...state, run, clear };
}

function isRefusal(error: unknown): boolean {
  return error instanceof ProblemError && error.status < 500 && error.status !== 429;
}

export function isSignedOut(error: unknown): boolean {
  return error instanceof ProblemError && error.status === 401;
}

export function messageOf(error: unknown): string {
  if (error instanceof ConnectionError) {
    return error.requestKey
      ? 'The server did not answer, so this may or may not have been done. Check before you try again.'
      : 'The server does not answer.';
  }
  return error instanceof Error ? error.message : String(error);
}
