// What was scanned: Hermesh's guess, and the choice that overrules it.

import { computed } from "@preact/signals";
import type { Subject as Kind } from "hermesh";
import { createRef, type VNode } from "preact";
import { result } from "../../jobs/session.ts";
import { adjust } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { goTo } from "../../state/steps.ts";
import { Segments } from "../controls.tsx";

const CHOICES = [
  ["object", "Object"],
  ["room", "Room"],
  ["land", "Land"],
] as const;
const WORDS: Record<Kind, { phrase: string; hint: string }> = {
  object: { phrase: "an object", hint: "A thing, seen from outside." },
  room: { phrase: "a room", hint: "A space, seen from within." },
  land: { phrase: "land", hint: "Ground, and what stands on it." },
};

/** There is none while the mesh on screen is of a subject that was chosen. */
const guess = computed(() => (result.value?.shaping.subject ? undefined : result.value?.mesh.report.subject));
const control = createRef<HTMLElement>();

/** For buttons that are about to go, and would take the keyboard's place with them. */
function chooseAndFocus(subject: Kind | undefined): void {
  const place = CHOICES.findIndex(([kind]) => kind === (subject ?? settings.peek().subject));
  goTo("open");
  adjust({ subject });
  // The step shows with the next rendering.
  queueMicrotask(() => control.current?.querySelectorAll("input")[place]?.focus());
}

export function Subject(): VNode {
  const chosen = settings.value.subject;
  const shown = chosen ?? guess.value;
  return (
    <section class="question subject" ref={control}>
      <div class="heading">
        <h2>{LABELS.subject}?</h2>
        {chosen && (
          <button type="button" class="link" onClick={() => chooseAndFocus(undefined)}>
            Auto<span class="unseen"> subject</span>
          </button>
        )}
      </div>
      <Segments
        label={LABELS.subject}
        choices={CHOICES}
        value={shown}
        isGuess={!chosen}
        onChange={(subject) => adjust({ subject })}
      />
      <p class="hint">{shown ? WORDS[shown].hint : "Hermesh guesses, unless you choose."}</p>
    </section>
  );
}

/** Under a warning that names `subject`: a button for each one that it goes on to propose, or else for the others. */
export function SubjectOffers({ warning }: { warning: string }): VNode | null {
  const advice = warning.split("`subject`").at(1);
  if (advice === undefined) return null;
  const others = CHOICES.map(([kind]) => kind).filter((kind) => kind !== result.value?.mesh.report.subject);
  const proposed = others.filter((kind) => advice.split(/\W/).includes(kind));
  return (
    <>
      {(proposed.length > 0 ? proposed : others).map((kind) => (
        <button key={kind} type="button" class="button" onClick={() => chooseAndFocus(kind)}>
          Mesh as {WORDS[kind].phrase}
        </button>
      ))}
    </>
  );
}
