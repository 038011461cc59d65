import { useMemo, useState } from 'preact/hooks';
import { HaizeaClient, PeopleClient } from '../../client/index.ts';
import { Gate, Invitation, SignIn } from '../account/sign-in.tsx';
import { Failure, Loading } from '../parts/notices.tsx';
import { isSignedOut, useLive } from './live.ts';
import { type Route, useRoute } from './route.ts';
import { Shell } from './shell.tsx';

const SITE_REFRESH_MS = 300_000;

/** Finds out which site this is and who the reader is to it; until then, says what stands in the way. */
export function Session() {
  const route = useRoute();
  const [attempt, setAttempt] = useState(0);
  const retry = () => setAttempt((count) => count + 1);
  const clients = useMemo(() => {
    const site = new URLSearchParams(location.search).get('site') ?? undefined;
    const options = { url: new URL('.', location.href).href, site, retries: 1 };
    return { client: new HaizeaClient(options), people: new PeopleClient(options) };
  }, []);
  const [view, secret] = route;
  if (secret && (view === 'invitation' || view === 'token'))
    return (
      <Invitation key={secret} people={clients.people} secret={secret} atOnce={view === 'token'} onSignedIn={retry} />
    );
  return <Entrance key={attempt} {...clients} route={route} onRetry={retry} />;
}

interface Props {
  readonly client: HaizeaClient;
  readonly people: PeopleClient;
  readonly route: Route;
  readonly onRetry: () => void;
}

function Entrance({ client, people, route, onRetry }: Props) {
  const load = async (signal: AbortSignal) => {
    const ways = await people.signInOptions();
    return { ways, site: ways.signedIn && (await client.site({ signal })) };
  };
  const { value, error } = useLive(load, [], SITE_REFRESH_MS);
  if (value?.site && !isSignedOut(error)) {
    return <Shell {...{ client, people, route }} ways={value.ways} site={value.site} onSignedOut={onRetry} />;
  }
  if (value)
    return (
      <SignIn
        people={people}
        ways={value.ways}
        failure={route[0] === 'sign-in-error' ? route[1] : undefined}
        onSignedIn={onRetry}
      />
    );
  if (error === undefined) {
    return (
      <Gate title="One moment">
        <Loading />
      </Gate>
    );
  }
  return (
    <Gate title="The site cannot be reached">
      <Failure error={error} />
      <button type="button" onClick={onRetry}>
        Try again now
      </button>
    </Gate>
  );
}
