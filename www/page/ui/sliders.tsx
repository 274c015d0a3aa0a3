// Sliders with one handle or two.

import type { VNode } from "preact";
import { useId, useRef } from "preact/hooks";
import { clamp } from "../geometry/box.ts";

export interface Scale {
  min: number;
  max: number;
  step: number;
}

export interface Handle {
  label: string;
  value: number;
  /** The value in words. */
  text: string;
  onChange: (value: number) => void;
}

function percent(value: number, { min, max }: Scale): string {
  return `${clamp((value - min) / (max - min), 0, 1) * 100}%`;
}

/** `onReset` adds a button that returns the slider to automatic. */
export function Slider(props: Handle & { scale: Scale; title?: string; onReset?: () => void }): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const reset = (): void => {
    props.onReset?.();
    // The button is about to go, and would take the keyboard's place with it.
    input.current?.focus();
  };
  return (
    <div class="slider" title={props.title}>
      <div class="caption">
        <label for={id}>{props.label}</label>
        <span class="hint">{props.text}</span>
        {props.onReset && (
          <button type="button" class="link" onClick={reset}>
            Auto<span class="unseen"> {props.label.toLowerCase()}</span>
          </button>
        )}
      </div>
      <div class="range" style={{ "--from": "0%", "--to": percent(props.value, props.scale) }}>
        <input
          id={id}
          ref={input}
          type="range"
          {...props.scale}
          value={props.value}
          aria-valuetext={props.text}
          onInput={(event) => props.onChange(event.currentTarget.valueAsNumber)}
        />
      </div>
    </div>
  );
}

export function SpanSlider(props: { label: string; scale: Scale; from: Handle; to: Handle }): VNode {
  const { scale, from, to } = props;
  return (
    <div class="slider">
      <div class="caption">
        <span>{props.label}</span>
        <span class="hint">
          {from.text} to {to.text}
        </span>
      </div>
      <div class="range double" style={{ "--from": percent(from.value, scale), "--to": percent(to.value, scale) }}>
        {[from, to].map((handle) => (
          <input
            key={handle.label}
            type="range"
            {...scale}
            value={handle.value}
            aria-label={handle.label}
            aria-valuetext={handle.text}
            // Where the handles meet near the top, the lower one must be the one that can be caught.
            style={{ zIndex: handle === from && from.value > (scale.min + scale.max) / 2 ? 1 : 0 }}
            onInput={(event) => handle.onChange(event.currentTarget.valueAsNumber)}
          />
        ))}
      </div>
    </div>
  );
}
