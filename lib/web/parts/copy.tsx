import { useEffect, useRef, useState } from 'preact/hooks';

/** Text with a button that copies it. `what` completes the button's name: "Copy the command". */
export function Copy({ text, what }: { text: string; what: string }) {
  const element = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), 2000) : undefined;
    return () => clearTimeout(timer);
  }, [copied]);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // A page that is served over plain HTTP has no clipboard, but may copy what is selected.
      if (element.current) getSelection()?.selectAllChildren(element.current);
      setCopied(document.execCommand('copy'));
    }
  };
  return (
    <div class="copy">
      <code ref={element}>{text}</code>
      <button type="button" onClick={copy} aria-live="polite">
        {copied ? 'Copied' : 'Copy'}
        <span class="unseen"> {what}</span>
      </button>
    </div>
  );
}
