// The row of steps.

import { ChevronsUp } from "lucide-preact";
import type { VNode } from "preact";
import { goTo, panelEnlarged, STEP_NAMES, STEPS, type Step, step } from "../../state/steps.ts";

/** Also takes the keyboard there, for a button that is about to go. */
export function visit(chosen: Step): void {
  goTo(chosen);
  document.getElementById(`tab-${chosen}`)?.focus();
}

function press(event: KeyboardEvent): void {
  const at = STEP_NAMES.indexOf(step.peek());
  const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % STEP_NAMES.length, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  visit(STEP_NAMES.at(to) as Step);
}

export function Tabs(): VNode {
  const toggle = (): void => {
    panelEnlarged.value = !panelEnlarged.peek();
  };
  return (
    <div class="steps">
      <div role="tablist" aria-label="Steps" onKeyDown={press}>
        {STEP_NAMES.map((name) => (
          <button
            key={name}
            id={`tab-${name}`}
            type="button"
            role="tab"
            aria-controls={`step-${name}`}
            aria-selected={name === step.value}
            tabIndex={name === step.value ? 0 : -1}
            onClick={() => goTo(name)}
          >
            {STEPS[name]}
          </button>
        ))}
      </div>
      <button
        type="button"
        class="enlarge"
        aria-label="Enlarge the panel"
        aria-pressed={panelEnlarged.value}
        onClick={toggle}
      >
        <ChevronsUp />
      </button>
    </div>
  );
}
