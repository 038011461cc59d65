import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { HaizeaClient, LeaseView, PeopleClient, Profile, SiteView } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import type { Schedule } from './schedule.ts';

/** What every view of the page shares. */
export interface App {
  readonly client: HaizeaClient;
  readonly people: PeopleClient;
  readonly site: SiteView;
  readonly now: Time;
  /** These three are absent while they load. */
  readonly profile?: Profile;
  readonly schedule?: Schedule;
  /** The reader's leases that are not over. */
  readonly mine?: readonly LeaseView[];
  /** Rises when the site changes: at once if the reader did it, otherwise twice a minute at most. */
  readonly revision: number;
  /** To be called when the reader has changed something. */
  readonly changed: () => void;
}

export const AppContext = createContext<App | undefined>(undefined);

export function useApp(): App {
  const app = useContext(AppContext);
  if (!app) throw new Error('A view must be inside the shell.');
  return app;
}
