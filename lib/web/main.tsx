import type { ComponentChildren } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { HaizeaClient } from '../client/index.ts';
import { mount } from '../report/browser/dom.ts';
import { Calendar } from './calendar.tsx';
import { messageOf, needsToken, useLive } from './live.ts';

const TOKEN_KEY = 'haizea-token';
const SITE_REFRESH_MS = 300_000;

/** A token may come in the address, as `#token=…`, which no server sees. It is kept for this tab alone. */
function storedToken(): string | undefined {
  const given = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  if (given) {
    history.replaceState(null, '', location.pathname + location.search);
    sessionStorage.setItem(TOKEN_KEY, given);
  }
  return sessionStorage.getItem(TOKEN_KEY) ?? undefined;
}

/** Finds out which site this is and who the reader is to it; until then, says what stands in the way. */
function Session({ token, onToken }: { token?: string; onToken: (token: string) => void }) {
  const client = useMemo(() => {
    const site = new URLSearchParams(location.search).get('site') ?? undefined;
    return new HaizeaClient({ url: new URL('.', location.href).href, site, token, retries: 1 });
  }, [token]);
  const [attempt, setAttempt] = useState(0);
  const { value: site, error } = useLive((signal) => client.site({ signal }), [client, attempt], SITE_REFRESH_MS);
  const retry = () => setAttempt((count) => count + 1);
  if (needsToken(error)) return <TokenForm refused={token !== undefined} onToken={onToken} />;
  if (site) return <Calendar client={client} site={site} onLockedOut={retry} />;
  if (error === undefined) {
    return (
      <Gate>
        <p class="loading" role="status">
          Loading the site…
        </p>
      </Gate>
    );
  }
  return (
    <Gate>
      <h1>The site cannot be reached</h1>
      <p class="notice bad" role="alert">
        {messageOf(error)}
      </p>
      <p class="muted">This page keeps trying.</p>
      <button type="button" onClick={retry}>
        Try again now
      </button>
    </Gate>
  );
}

function Gate({ children }: { children: ComponentChildren }) {
  return (
    <main class="card gate">
      <p class="eyebrow">Haizea calendar</p>
      {children}
    </main>
  );
}

function TokenForm({ refused, onToken }: { refused: boolean; onToken: (token: string) => void }) {
  return (
    <Gate>
      <h1>This site needs a token</h1>
      <form
        class="fields"
        onSubmit={(event) => {
          event.preventDefault();
          onToken(String(new FormData(event.currentTarget).get('token')).trim());
        }}
      >
        <label class="wide">
          Token
          <input
            ref={(input) => input?.focus()}
            name="token"
            type="password"
            required
            pattern="[ -~]+"
            title="Letters, digits and punctuation from ASCII"
            autocomplete="off"
          />
        </label>
        <button type="submit" class="primary wide">
          Open the calendar
        </button>
      </form>
      {refused && (
        <p class="notice bad" role="alert">
          The site did not accept that token.
        </p>
      )}
      <p class="muted">The site's operator has it. It is forgotten when you close this tab.</p>
    </Gate>
  );
}

function App() {
  const [login, setLogin] = useState(() => ({ token: storedToken(), count: 0 }));
  const logIn = (token: string) => {
    sessionStorage.setItem(TOKEN_KEY, token);
    setLogin({ token, count: login.count + 1 });
  };
  return <Session key={login.count} token={login.token} onToken={logIn} />;
}

mount(<App />);
