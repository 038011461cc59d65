import type { OfferView } from '../../client/index.ts';
import type { Span } from '../../report/chart/span.ts';
import { describeHarm, describePeriod, timeOf } from '../app/wire.ts';

interface Props {
  readonly offers: readonly OfferView[];
  readonly onPick: (offer: OfferView) => void;
  /** The offer under the pointer or the focus. */
  readonly onPropose: (span: Span | undefined) => void;
}

export function Offers({ offers, onPick, onPropose }: Props) {
  return (
    <ul class="offers" aria-label="Free times">
      {offers.map((offer) => {
        const span = { from: timeOf(offer.start), to: timeOf(offer.end) };
        return (
          <li key={offer.start}>
            <button
              type="button"
              onClick={() => onPick(offer)}
              onPointerEnter={() => onPropose(span)}
              onFocus={() => onPropose(span)}
              onPointerLeave={() => onPropose(undefined)}
              onBlur={() => onPropose(undefined)}
            >
              <strong>{describePeriod(span.from, span.to)}</strong>
              <span class="muted">{describeHarm(offer.effects)}</span>
              <span class="book">Book</span>
            </button>
          </li>
        );
      })}
    </ul>
  );
}
