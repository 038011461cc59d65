import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { submitted } from '../parts/inputs.tsx';
import { Failure } from '../parts/notices.tsx';
import { Table } from '../parts/table.tsx';

export function AddKey() {
  const { people, profile } = useApp();
  const { error, run } = useChange();
  const add = (text: string, form: HTMLFormElement) =>
    run(async () => {
      // A private key must not leave this device, not even to be refused.
      if (/PRIVATE KEY|^PuTTY-User-Key/.test(text)) {
        throw new Error('That is your private key: keep it to yourself. Paste the file whose name ends in .pub.');
      }
      const keys = text.split('\n').flatMap((line) => line.trim() || []);
      await people.changeProfile({ sshKeys: [...new Set([...(profile?.sshKeys ?? []), ...keys])] });
      form.reset();
    });
  return (
    <form class="stack" onSubmit={submitted((field, form) => add(field('key'), form))}>
      <label class="field">
        SSH public key
        <textarea
          name="key"
          rows={2}
          required
          placeholder="ssh-ed25519 AAAA…"
          spellcheck={false}
          autocapitalize="off"
        />
      </label>
      <Failure error={error} />
      <div class="buttons">
        <button type="submit">Add key</button>
      </div>
      <details>
        <summary>Where is my key?</summary>
        <p>
          On a computer it is the file <code>~/.ssh/id_ed25519.pub</code>, which <code>ssh-keygen -t ed25519</code>{' '}
          makes if you have none. On a phone, your SSH app can make a key and copy its public part.
        </p>
      </details>
    </form>
  );
}

export function Keys({ keys }: { keys: readonly string[] }) {
  const { people } = useApp();
  const { error, run } = useChange();
  const remove = (key: string) => run(() => people.changeProfile({ sshKeys: keys.filter((other) => other !== key) }));
  return (
    <section class="card" aria-label="SSH keys">
      <div>
        <h2>SSH keys</h2>
        <p class="muted">Your VMs let these in. A change reaches the leases that have not started.</p>
      </div>
      <Table
        rows={keys}
        keyOf={(key) => key}
        columns={{
          Key: (key) => <bdi>{key.split(' ').slice(2).join(' ') || key.split(' ')[0]}</bdi>,
          'Ends in': (key) => <code>…{key.split(' ')[1]?.slice(-10)}</code>,
          ' Actions': (key) => (
            <button type="button" onClick={() => remove(key)}>
              Remove
            </button>
          ),
        }}
      />
      <Failure error={error} />
      <AddKey />
    </section>
  );
}
