import { useState } from 'preact/hooks';
import type { Profile, SignInOptions } from '../../client/index.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { useAction } from '../app/live.ts';
import { go } from '../app/route.ts';
import { Allowances } from '../booking/allowances.tsx';
import { Copy } from '../parts/copy.tsx';
import { Check } from '../parts/inputs.tsx';
import { Failure, Loading } from '../parts/notices.tsx';
import { Keys } from './keys.tsx';
import { Credentials } from './tokens.tsx';

type Topic = Profile['notify'][number];

const TOPICS: Readonly<Record<Topic, string>> = {
  verdict: 'A request is accepted or refused',
  start: 'A lease starts',
  ending: 'A lease is about to end',
  trouble: 'Something goes wrong with a lease',
};

export function ProfileView({ ways, onSignedOut }: { ways: SignInOptions; onSignedOut: () => void }) {
  const { people, profile, site } = useApp();
  const { result: link, error, run } = useAction<{ url: string } | undefined>();
  const signOut = async () => {
    await people.endSession();
    go('', { replace: true });
    onSignedOut();
    return undefined;
  };
  if (!profile) return <Loading />;
  const inSession = ways.signedIn === 'session';
  return (
    <div class="stack narrow">
      <section class="card" aria-label="You">
        <div class="bar">
          <h2>
            <bdi>{profile.id}</bdi> {site.caller.administrator && <span class="tag calm">Administrator</span>}
          </h2>
          {inSession && !ways.provider && (
            <button type="button" onClick={() => run(() => people.makeLink())}>
              Add a device
            </button>
          )}
          {inSession && (
            <button type="button" onClick={() => run(signOut)}>
              Sign out
            </button>
          )}
        </div>
        <Failure error={error} />
        {link && (
          <div class="notice good" role="status">
            <p>Open this link on your other device. It signs you in there, once.</p>
            <Copy text={link.url} what="the link" />
          </div>
        )}
        <Allowances />
      </section>
      <Keys keys={profile.sshKeys} />
      <MailChoices profile={profile} />
      <CalendarAddress exists={profile.hasCalendar} />
      <Credentials profile={profile} />
    </div>
  );
}

function MailChoices({ profile: { mail, email, notify } }: { profile: Profile }) {
  const { people } = useApp();
  const [chosen, setChosen] = useState(notify);
  const { busy, result, error, run } = useChange();
  const choose = (topic: Topic, wanted: boolean) =>
    setChosen([...chosen.filter((other) => other !== topic), ...(wanted ? [topic] : [])]);
  const saved = chosen.length === notify.length && chosen.every((topic) => notify.includes(topic));
  return (
    <section class="card" aria-label="Mail">
      <div>
        <h2>Mail</h2>
        <p class="muted">
          {mail ? (
            <>
              Write to <bdi>{email}</bdi> when:
            </>
          ) : (
            'This site cannot mail you. The open page still warns you before a lease ends.'
          )}
        </p>
      </div>
      {mail && (
        <>
          {(Object.keys(TOPICS) as Topic[]).map((topic) => (
            <Check key={topic} checked={chosen.includes(topic)} onValue={(wanted) => choose(topic, wanted)}>
              {TOPICS[topic]}
            </Check>
          ))}
          <Failure error={error} />
          <div class="buttons">
            <button
              type="button"
              class={saved ? '' : 'primary'}
              disabled={busy || saved}
              onClick={() => run(() => people.changeProfile({ notify: [...chosen] }))}
            >
              {saved && result ? 'Saved' : 'Save'}
            </button>
          </div>
        </>
      )}
    </section>
  );
}

function CalendarAddress({ exists }: { exists: boolean }) {
  const { people } = useApp();
  const { result: url, error, run } = useChange<string | undefined>();
  return (
    <section class="card" aria-label="Calendar address">
      <div>
        <h2>Your leases in your own calendar</h2>
        <p class="muted">
          {exists
            ? 'You have a private address. Making a new one stops the old one.'
            : 'Make a private address, and subscribe to it in your calendar program.'}
        </p>
      </div>
      <Failure error={error} />
      {url && (
        <div class="notice good" role="status">
          <p>
            It is shown only once. Copy it, or <a href={url.replace(/^https?:/, 'webcal:')}>subscribe on this device</a>
            .
          </p>
          <Copy text={url} what="the address" />
        </div>
      )}
      <div class="buttons">
        <button type="button" onClick={() => run(async () => (await people.makeCalendar()).url)}>
          {exists ? 'Make a new address' : 'Make an address'}
        </button>
        {exists && (
          <button type="button" class="danger" onClick={() => run(() => people.revokeCalendar().then(() => undefined))}>
            Revoke it
          </button>
        )}
      </div>
    </section>
  );
}
