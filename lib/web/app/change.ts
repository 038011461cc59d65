import { useApp } from './context.ts';
import { useAction } from './live.ts';

/** An action after which the page reads again whatever it may have changed. */
export function useChange<Result>() {
  const { changed } = useApp();
  const action = useAction<Result>();
  return { ...action, run: (call: () => Promise<Result>) => action.run(() => call().finally(changed)) };
}
