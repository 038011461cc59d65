import type { ComponentChildren, InputHTMLAttributes, TargetedSubmitEvent } from 'preact';

/** A form's handler, which is given its fields as trimmed text. */
export function submitted(handle: (field: (name: string) => string, form: HTMLFormElement) => unknown) {
  return (event: TargetedSubmitEvent<HTMLFormElement>) => {
    event.preventDefault();
    const values = new FormData(event.currentTarget);
    handle((name) => String(values.get(name) ?? '').trim(), event.currentTarget);
  };
}

type FieldProps = InputHTMLAttributes<HTMLInputElement> & {
  readonly label: string;
  readonly wide?: boolean;
  readonly onValue?: (value: string) => void;
};

export function Field({ label, wide, onValue, ...input }: FieldProps) {
  return (
    <label class={wide ? 'field wide' : 'field'}>
      {label}
      <input autocomplete="off" onInput={({ currentTarget }) => onValue?.(currentTarget.value)} {...input} />
    </label>
  );
}

interface OptionsProps<Value extends string> {
  readonly label: string;
  readonly value: Value;
  readonly options: readonly (readonly [value: Value, label: string])[];
  readonly onValue: (value: Value) => void;
}

export function Menu<Value extends string>({
  label,
  value,
  options,
  onValue,
  wide,
}: OptionsProps<Value> & { wide?: boolean }) {
  return (
    <label class={wide ? 'field wide' : 'field'}>
      {label}
      <select value={value} onChange={({ currentTarget }) => onValue(currentTarget.value as Value)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

/** A few options side by side. With `quiet`, the label is only for screen readers. */
export function Choice<Value extends string>({
  label,
  value,
  options,
  onValue,
  quiet,
}: OptionsProps<Value> & { quiet?: boolean }) {
  return (
    <fieldset class="field wide">
      <legend class={quiet ? 'unseen' : ''}>{label}</legend>
      <div class="choice">
        {options.map(([option, text]) => (
          <label key={option}>
            <input type="radio" name={label} checked={option === value} onChange={() => onValue(option)} />
            {text}
          </label>
        ))}
      </div>
    </fieldset>
  );
}

interface CheckProps {
  readonly checked: boolean;
  readonly onValue: (checked: boolean) => void;
  readonly children: ComponentChildren;
}

export function Check({ checked, onValue, children }: CheckProps) {
  return (
    <label class="check wide">
      <input type="checkbox" checked={checked} onChange={({ currentTarget }) => onValue(currentTarget.checked)} />
      <span>{children}</span>
    </label>
  );
}

const UNIT_SECONDS = { minutes: 60, hours: 3600, days: 86_400 };

/** A length of time as it is typed. It always has a unit: a bare "3" means something else to everyone. */
export interface Length {
  readonly amount: string;
  readonly unit: keyof typeof UNIT_SECONDS;
}

export function secondsOf({ amount, unit }: Length): number {
  return Math.round(Number(amount) * UNIT_SECONDS[unit]);
}

/** In the largest unit that gives a whole number. */
export function lengthOf(seconds: number): Length {
  const unit = (['days', 'hours'] as const).find((name) => seconds % UNIT_SECONDS[name] === 0) ?? 'minutes';
  return { amount: String(Math.ceil(seconds / UNIT_SECONDS[unit])), unit };
}

export function LengthField({
  label,
  value,
  onValue,
}: {
  label: string;
  value: Length;
  onValue: (value: Length) => void;
}) {
  return (
    <div class="length">
      <Field
        label={label}
        type="number"
        inputMode="decimal"
        min={0.1}
        step="any"
        required
        value={value.amount}
        onValue={(amount) => onValue({ ...value, amount })}
      />
      <select
        aria-label="Unit"
        value={value.unit}
        onChange={({ currentTarget }) => onValue({ ...value, unit: currentTarget.value as Length['unit'] })}
      >
        {Object.keys(UNIT_SECONDS).map((unit) => (
          <option key={unit} value={unit}>
            {value.amount === '1' ? unit.slice(0, -1) : unit}
          </option>
        ))}
      </select>
    </div>
  );
}
