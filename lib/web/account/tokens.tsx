import type { Profile } from '../../client/index.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { describeTime } from '../app/wire.ts';
import { Copy } from '../parts/copy.tsx';
import { Field, submitted } from '../parts/inputs.tsx';
import { Failure } from '../parts/notices.tsx';
import { Table } from '../parts/table.tsx';

function MakeToken() {
  const { people } = useApp();
  const { result, error, run } = useChange<{ token: string }>();
  return (
    <>
      <form class="inline" onSubmit={submitted((field) => run(() => people.makeToken({ name: field('name') })))}>
        <Field label="What is it for?" name="name" defaultValue="Command line" required maxLength={64} />
        <button type="submit">Make a token</button>
      </form>
      <Failure error={error} />
      {result && (
        <div class="notice good" role="status">
          <p>Copy it now, since it is shown only once. Whoever has it can act as you.</p>
          <Copy text={result.token} what="the token" />
        </div>
      )}
    </>
  );
}

/** Where `haizea login` sends people. */
export function LoginView() {
  return (
    <section class="card narrow" aria-label="Command line">
      <h2>Sign in on the command line</h2>
      <p>
        Make a token, and paste it where <code>haizea login</code> asks for it. You can revoke it in{' '}
        <a href="#/profile">your profile</a>.
      </p>
      <MakeToken />
    </section>
  );
}

export function Credentials({ profile: { credentials, mayMakeTokens } }: { profile: Profile }) {
  const { people, now } = useApp();
  const { error, run } = useChange();
  if (!mayMakeTokens && credentials.length === 0) return null;
  return (
    <section class="card" aria-label="Tokens and browsers">
      <div>
        <h2>Tokens and browsers</h2>
        <p class="muted">
          These can act as you. A token is for <code>haizea login</code> and your scripts.
        </p>
      </div>
      <Table
        rows={credentials}
        keyOf={({ id }) => id}
        columns={{
          Name: ({ name, current }) => (
            <>
              <bdi>{name}</bdi> {current && <span class="tag calm">This one</span>}
            </>
          ),
          Valid: ({ expiresAt }) => <span class="muted">until {describeTime(expiresAt, now)}</span>,
          ' Actions': ({ id, kind }) => (
            <button type="button" onClick={() => run(() => people.revoke(id))}>
              {kind === 'token' ? 'Revoke' : 'Sign it out'}
            </button>
          ),
        }}
      />
      <Failure error={error} />
      {mayMakeTokens && <MakeToken />}
    </section>
  );
}
