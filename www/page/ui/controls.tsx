// The page's form controls: the browser's own elements, with their labels.

import { ChevronDown } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { Fragment } from "preact";
import { useId, useLayoutEffect, useState } from "preact/hooks";

/** The values on offer, each with its label. */
export type Choices<T extends string> = readonly (readonly [T, string])[];

interface Control<T> {
  label: string;
  value: T;
  onChange: (value: T) => void;
}

/** False for the second click of a double click. */
export function isFirstClick({ detail }: MouseEvent): boolean {
  return detail < 2;
}

/** Shows its children while it is on. */
export function Switch(props: Control<boolean> & { disabled?: boolean; children?: ComponentChildren }): VNode {
  return (
    <>
      <label class="switch">
        {props.label}
        <input
          type="checkbox"
          role="switch"
          disabled={props.disabled}
          checked={props.value}
          aria-checked={props.value}
          onChange={(event) => props.onChange(event.currentTarget.checked)}
        />
      </label>
      {props.value && props.children && <div class="more">{props.children}</div>}
    </>
  );
}

interface SegmentsProps<T extends string> extends Omit<Control<T>, "value"> {
  value: T | undefined;
  choices: Choices<T>;
  /** The value is marked as a guess, and a click on it confirms it. */
  isGuess?: boolean;
  /** A click on the value chooses it again. */
  repeats?: boolean;
  class?: string;
}

export function Segments<T extends string>(props: SegmentsProps<T>): VNode {
  const name = useId();
  return (
    <fieldset class={`segments ${props.class ?? ""}`} aria-label={props.label}>
      {props.choices.map(([value, label]) => {
        const checked = value === props.value;
        const isGuess = checked && props.isGuess;
        const choose = (): void => props.onChange(value);
        return (
          <label key={value} class={isGuess ? "guess" : undefined}>
            <input
              type="radio"
              name={name}
              checked={checked}
              onChange={choose}
              onClick={isGuess || (checked && props.repeats) ? choose : undefined}
            />
            <span>
              {label}
              {isGuess && <small> guess</small>}
            </span>
          </label>
        );
      })}
    </fieldset>
  );
}

export function Select<T extends string>(props: Control<T> & { choices: Choices<T>; id?: string }): VNode {
  return (
    <select
      id={props.id}
      aria-label={props.label}
      value={props.value}
      onChange={(event) => props.onChange(event.currentTarget.value as T)}
    >
      {props.choices.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function SelectField<T extends string>(props: Control<T> & { choices: Choices<T> }): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <Select {...props} id={id} />
    </div>
  );
}

interface TextFieldProps<T> extends Omit<Control<T | undefined>, "value"> {
  /** The present value, written out. */
  text: string | undefined;
  inputMode?: "decimal";
  /** What an empty field stands for. */
  placeholder?: string;
  parse: (text: string) => T | undefined;
  /** What the field takes, as in "Enter a length above 0". */
  expects: string;
}

/** Applies on Enter or on leaving the field. */
export function TextField<T>(props: TextFieldProps<T>): VNode {
  const id = useId();
  const [draft, setDraft] = useState<string>();
  const [refused, setRefused] = useState(false);
  const settle = (): void => {
    setDraft(undefined);
    setRefused(false);
  };
  // At once: an effect that waits for the next frame would wipe what was typed before that.
  useLayoutEffect(settle, [props.text]);
  const apply = (text: string): void => {
    const value = props.parse(text);
    if (value === undefined && text.trim() !== "") {
      setRefused(true);
      return;
    }
    settle();
    props.onChange(value);
  };
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <input
        id={id}
        type="text"
        inputMode={props.inputMode}
        autocomplete="off"
        value={draft ?? props.text ?? ""}
        placeholder={props.placeholder}
        data-typing={draft}
        aria-invalid={refused}
        aria-describedby={refused ? `${id}-problem` : undefined}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={(event) => apply(event.currentTarget.value)}
      />
      {refused && (
        <p class="problem" id={`${id}-problem`} role="alert">
          Enter {props.expects}.
        </p>
      )}
    </div>
  );
}

export function Disclosure(props: { title: string; open?: boolean; children: ComponentChildren }): VNode {
  return (
    <details open={props.open}>
      <summary>
        {props.title}
        <ChevronDown />
      </summary>
      {props.children}
    </details>
  );
}

export function Facts({ rows }: { rows: [name: string, value: string][] }): VNode {
  return (
    <dl class="facts">
      {rows.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

/** `below` gives what goes under a line, by its place in `lines`. */
export function Sentences({ lines, below }: { lines: string[]; below?: (index: number) => ComponentChildren }): VNode {
  return (
    <ul class="sentences">
      {[...new Set(lines)].map((line) => (
        <li key={line}>
          {line}
          {below?.(lines.indexOf(line))}
        </li>
      ))}
    </ul>
  );
}
