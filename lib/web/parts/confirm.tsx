import type { ComponentChildren } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';

interface Props {
  readonly label: ComponentChildren;
  readonly question: string;
  /** What follows from a yes. */
  readonly children: ComponentChildren;
  /** Each way to say yes, by its label. */
  readonly answers: Readonly<Record<string, (() => void) | undefined>>;
}

/** A button for what cannot be undone: it asks first. */
export function Confirm({ label, question, children, answers }: Props) {
  const [asking, setAsking] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), [asking]);
  const answer = (act?: () => void) => () => {
    dialog.current?.close();
    act?.();
  };
  return (
    <>
      <button type="button" class="danger" onClick={() => setAsking(true)}>
        {label}
      </button>
      {asking && (
        <dialog
          ref={dialog}
          aria-label={question}
          onClose={() => setAsking(false)}
          onKeyDown={(event) => event.stopPropagation()}
        >
          <h2>{question}</h2>
          <p>{children}</p>
          <div class="buttons">
            <button type="button" onClick={answer()}>
              Go back
            </button>
            {Object.entries(answers).map(
              ([name, act]) =>
                act && (
                  <button type="button" class="danger primary" key={name} onClick={answer(act)}>
                    {name}
                  </button>
                ),
            )}
          </div>
        </dialog>
      )}
    </>
  );
}
