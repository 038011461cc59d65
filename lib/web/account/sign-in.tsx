import type { ComponentChildren } from 'preact';
import { useEffect } from 'preact/hooks';
import type { PeopleClient, SignInOptions } from '../../client/index.ts';
import { isSignedOut, useAction } from '../app/live.ts';
import { go } from '../app/route.ts';
import { Field, submitted } from '../parts/inputs.tsx';
import { Logo } from '../parts/logo.tsx';
import { Failure, Loading } from '../parts/notices.tsx';

/** The whole page, for a reader who is not in yet. */
export function Gate({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <main class="card gate">
      <Logo />
      <h1>{title}</h1>
      {children}
    </main>
  );
}

/** The address holds only a code, so that a link cannot put words in the site's mouth. */
function describeFailure(code: string): string {
  if (code === 'not-admitted') return 'This site does not admit that account. Ask its administrator to invite you.';
  if (code === 'unverified-email') return 'Your provider has not verified your e-mail address. Do that, and try again.';
  return 'Signing in did not work. Please try again.';
}

interface Props {
  readonly people: PeopleClient;
  readonly onSignedIn: () => void;
}

export function SignIn({ ways, failure, ...props }: Props & { ways: SignInOptions; failure?: string }) {
  const next = location.search + (failure ? '' : location.hash);
  return (
    <Gate title="Sign in to Haizea">
      <p class="muted">Book machines and GPUs, and see when they are free.</p>
      {failure && <Failure error={describeFailure(failure)} />}
      {ways.provider && (
        <a class="button primary big" href={`v1/auth/sign-in?next=${encodeURIComponent(next)}`}>
          Sign in
        </a>
      )}
      {!ways.provider && ways.mail && <LinkForm people={props.people} />}
      {!ways.provider && !ways.mail && <p>Open the link that your administrator sent you, or ask for a new one.</p>}
      <details open={!ways.provider && !ways.mail}>
        <summary>I have a token</summary>
        <TokenForm {...props} />
      </details>
    </Gate>
  );
}

function LinkForm({ people }: Pick<Props, 'people'>) {
  const { busy, result, error, run } = useAction<unknown>();
  return (
    <form class="stack" onSubmit={submitted((field) => run(() => people.mailLink(field('email')).then(() => true)))}>
      <Field label="Your e-mail address" name="email" type="email" autocomplete="email" required />
      <button type="submit" class="primary big" disabled={busy}>
        Mail me a link
      </button>
      <Failure error={error} />
      <div class="answer" role="status">
        {result !== undefined && <p class="notice good">If the site knows that address, a link is on its way.</p>}
      </div>
    </form>
  );
}

function TokenForm({ people, onSignedIn }: Props) {
  const { error, run } = useAction<void>();
  return (
    <form
      class="stack"
      onSubmit={submitted((field) => run(() => people.startSession(field('token')).then(onSignedIn)))}
    >
      <div class="inline">
        <Field label="Token" name="token" type="password" required />
        <button type="submit">Use it</button>
      </div>
      <Failure error={isSignedOut(error) ? 'The site did not accept that token.' : error} />
    </form>
  );
}

/** An invitation works once, so it waits for a tap: mail programs open links to check them. A token need not. */
export function Invitation({ people, secret, atOnce, onSignedIn }: Props & { secret: string; atOnce: boolean }) {
  const { busy, error, run } = useAction<void>();
  const leave = () => {
    go('', { replace: true });
    onSignedIn();
  };
  const accept = () => run(() => people.startSession(secret).then(leave));
  useEffect(() => {
    if (atOnce) void accept();
  }, []);
  if (isSignedOut(error)) {
    return (
      <Gate title="This link no longer works">
        <p>It has been used already, or it has expired. Your administrator can send you a new one.</p>
        <button type="button" class="big" onClick={leave}>
          Continue
        </button>
      </Gate>
    );
  }
  return (
    <Gate title="Welcome to Haizea">
      <p class="muted">This link signs you in on this device.</p>
      <Failure error={error} />
      {busy ? (
        <Loading />
      ) : (
        <button type="button" class="primary big" onClick={accept}>
          Sign in
        </button>
      )}
    </Gate>
  );
}
