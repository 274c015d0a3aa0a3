// Chooses among the classes of a LAS file's points.

import type { VNode } from "preact";
import { scan } from "../../jobs/session.ts";
import { adjust } from "../../state/history.ts";
import { settings } from "../../state/settings.ts";
import { Disclosure, Segments, Switch } from "../controls.tsx";
import { count } from "../words.ts";

const GROUND = 2;
const NOISE = [7, 18];
const TITLE = "Points to use";
const CHOICES = [
  ["all", "All but noise"],
  ["ground", "Ground only"],
] as const;

export function Classes(): VNode | null {
  const current = scan.value;
  if (!current || current.classes.length < 2) return null;
  const [{ classes }, asked] = [current, settings.value.classes];
  const present = classes.map((each) => each.class);
  const chosen = present.filter((number) => asked?.includes(number) ?? !NOISE.includes(number));
  const choose = (numbers?: number[]): void => adjust({ classes: numbers }, TITLE);
  const toggle = (number: number, on: boolean): void =>
    choose(present.filter((other) => (other === number ? on : chosen.includes(other))));
  const preset = !asked ? "all" : chosen.join() === String(GROUND) ? "ground" : "other";
  return (
    <section class="question">
      <h2 class="heading">{TITLE}</h2>
      {present.includes(GROUND) && (
        <Segments<typeof preset>
          label={TITLE}
          choices={CHOICES}
          value={preset}
          onChange={(choice) => choose(choice === "ground" ? [GROUND] : undefined)}
        />
      )}
      {current.drawn && <p class="hint">Erased points stay erased only for this choice of classes.</p>}
      <Disclosure title="Classes" open={!present.includes(GROUND)}>
        {classes.map(({ class: number, name, points }) => (
          <Switch
            key={number}
            label={`${number}: ${name}, ${count(points)}`}
            value={chosen.includes(number)}
            disabled={chosen.join() === String(number)}
            onChange={(on) => toggle(number, on)}
          />
        ))}
      </Disclosure>
    </section>
  );
}
