import { useEffect, useState } from 'preact/hooks';

/** The parts of an address such as `#/leases/7/extend`. */
export type Route = readonly (string | undefined)[];

/**
 * Where in the page the reader is. It is all in the fragment, which no server sees, so the page is one document under
 * any prefix, and a secret in a link stays out of logs.
 */
export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = () => setHash(location.hash);
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  // A token may have a plus sign, which is no space.
  const token = new URLSearchParams(hash.slice(1).replaceAll('+', '%2B')).get('token');
  return token ? ['token', token] : hash.split('/').slice(1);
}

export function leaseLink(id: number, toExtend = false): string {
  return `#/leases/${id}${toExtend ? '/extend' : ''}`;
}

/** The id of the lease that a route opens, if it opens one. */
export function openedBy([view, id]: Route): number | undefined {
  return (view === 'leases' && Number(id)) || undefined;
}

/** Follows a link within the page. With `replace`, the present address leaves no trace in the history. */
export function go(link: string, { replace = false } = {}): void {
  if (link === location.hash) return;
  history[replace ? 'replaceState' : 'pushState'](null, '', location.pathname + location.search + link);
  dispatchEvent(new Event('hashchange'));
}
