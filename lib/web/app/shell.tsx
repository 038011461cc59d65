import { useEffect, useState } from 'preact/hooks';
import type { HaizeaClient, PeopleClient, SignInOptions, SiteView } from '../../client/index.ts';
import { ProfileView } from '../account/profile.tsx';
import { LoginView } from '../account/tokens.tsx';
import { HostsView } from '../admin/hosts.tsx';
import { PeopleView } from '../admin/people.tsx';
import { useBoardView } from '../calendar/board-view.ts';
import { Calendar } from '../calendar/calendar.tsx';
import { LeasesView } from '../lease/search.tsx';
import { EndWarnings } from '../lease/warnings.tsx';
import { Logo } from '../parts/logo.tsx';
import { UsageView } from '../usage/usage.tsx';
import { AppContext } from './context.ts';
import { isSignedOut, messageOf, useLive, useNow } from './live.ts';
import { openedBy, type Route } from './route.ts';
import { useCalmed, useChanges } from './schedule.ts';
import { shortName, timeOf } from './wire.ts';

/** The views other than the calendar, by their word in the address. */
const VIEWS = { leases: LeasesView, hosts: HostsView, usage: UsageView, people: PeopleView, login: LoginView };
const TABS = { '': 'Calendar', leases: 'Leases', hosts: 'Hosts', usage: 'Usage', people: 'People' };
const MOST_OWN_LEASES = 200;

interface Props {
  readonly client: HaizeaClient;
  readonly people: PeopleClient;
  readonly site: SiteView;
  readonly route: Route;
  readonly ways: SignInOptions;
  readonly onSignedOut: () => void;
}

/** Keeps what all views share up to date, and shows the one that the address names. */
export function Shell({ client, people, site, route, ways, onSignedOut }: Props) {
  const now = useNow(timeOf(site.now));
  const [ownChanges, setOwnChanges] = useState(0);
  const board = useBoardView(client, now, ownChanges);
  const { value: schedule, error } = board.schedule;
  const revision = ownChanges + useCalmed(useChanges(schedule, () => true));
  const { value: profile } = useLive(() => people.profile(), [ownChanges]);
  const { value: mine } = useLive(
    (signal) => client.leasePage({ scope: 'live', owner: 'me', limit: MOST_OWN_LEASES }, { signal }),
    [ownChanges, useChanges(schedule, ({ access }) => access === 'owner')],
  );
  const signedOut = isSignedOut(error);
  useEffect(() => {
    if (signedOut) onSignedOut();
  }, [signedOut]);

  const changed = () => setOwnChanges((count) => count + 1);
  const current = (!openedBy(route) && ['profile', ...Object.keys(VIEWS)].find((name) => name === route[0])) || '';
  const View = VIEWS[current as keyof typeof VIEWS];
  return (
    <AppContext.Provider
      value={{ client, people, site, now, profile, schedule, mine: mine?.leases, revision, changed }}
    >
      <Header site={site} current={current} />
      <main>
        {error !== undefined && (
          <p class="notice bad" role="alert">
            {messageOf(error)} What you see may be out of date. This page keeps trying.
          </p>
        )}
        <EndWarnings except={openedBy(route)} />
        {View && <View />}
        {current === 'profile' && <ProfileView ways={ways} onSignedOut={onSignedOut} />}
        {current === '' && <Calendar board={board} route={route} />}
      </main>
    </AppContext.Provider>
  );
}

function Header({ site, current }: { site: SiteView; current: string }) {
  const { id, administrator } = site.caller;
  const here = (name: string) => (name === current ? 'page' : undefined);
  return (
    <header class="top">
      <div class="brand">
        <Logo />
        <h1 class={site.sites.length > 1 ? 'unseen' : ''}>{site.name === 'main' ? 'Haizea' : site.name}</h1>
        {site.sites.length > 1 && (
          <select
            aria-label="Site"
            value={site.name}
            onChange={({ currentTarget }) => location.assign(`?site=${encodeURIComponent(currentTarget.value)}`)}
          >
            {site.sites.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
      </div>
      <nav>
        {Object.entries(TABS)
          .filter(([name]) => administrator || name !== 'people')
          .map(([name, label]) => (
            <a key={name} href={`#/${name}`} aria-current={here(name)}>
              {label}
            </a>
          ))}
      </nav>
      <a class="me" href="#/profile" aria-current={here('profile')} title={id}>
        <span class="unseen">Profile of </span>
        <bdi>{shortName(id)}</bdi>
        <span class="avatar" aria-hidden="true" data-initial={[...shortName(id)][0]} />
      </a>
    </header>
  );
}
