import type { Viewport } from './viewport.ts';

/** With more hosts than this, rows are thin enough to be worth zooming. */
const MANY_HOSTS = 8;

/** Buttons for everything that the wheel and the keys do to the view. */
export function ZoomButtons({ viewport, hostCount }: { viewport: Viewport; hostCount: number }) {
  const button = (label: string, path: string, onClick: () => void) => (
    <button type="button" class="icon" title={label} aria-label={label} onClick={onClick}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d={path} />
      </svg>
    </button>
  );
  return (
    <>
      <div class="joined">
        {button('Earlier', 'M10 3 5 8l5 5', () => viewport.pan('time', -0.5))}
        {button('Zoom out', 'M3 8h10', () => viewport.zoom('time', 2))}
        {button('Zoom in', 'M3 8h10M8 3v10', () => viewport.zoom('time', 0.5))}
        {button('Later', 'm6 3 5 5-5 5', () => viewport.pan('time', 0.5))}
      </div>
      {hostCount > MANY_HOSTS && (
        <div class="joined">
          {button('More hosts', 'M3 3h10M3 6.3h10M3 9.7h10M3 13h10', () => viewport.zoom('rows', 2))}
          {button('Taller rows', 'M3 3h10v3.5H3zM3 9.5h10V13H3z', () => viewport.zoom('rows', 0.5))}
        </div>
      )}
    </>
  );
}

export function KeyHints() {
  return (
    <p class="hints">
      Scroll to zoom, drag to pan, click a lease for its details. Keys: <kbd>←</kbd> <kbd>→</kbd> pan, <kbd>+</kbd>{' '}
      <kbd>−</kbd> zoom, <kbd>0</kbd> reset, <kbd>N</kbd> <kbd>P</kbd> next and previous lease.
    </p>
  );
}

interface RowsProps {
  /** The device that the rows are divided by, if any. */
  readonly device?: string;
  readonly onChange: (device: string | undefined) => void;
}

/** On a site with GPUs: whether a row is a host's GPUs, or all that it has. */
export function RowsSwitch({ device, onChange }: RowsProps) {
  return (
    <div class="joined">
      <button type="button" aria-pressed={device !== undefined} onClick={() => onChange('GPU')}>
        GPUs
      </button>
      <button type="button" aria-pressed={device === undefined} onClick={() => onChange(undefined)}>
        All hosts
      </button>
    </div>
  );
}
