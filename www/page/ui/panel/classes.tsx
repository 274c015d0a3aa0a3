// Chooses among the classes of a LAS file's points.

import type { VNode } from "preact";
import { open, scan } from "../../jobs/session.ts";
import { Disclosure, Segments, Switch } from "../controls.tsx";
import { count } from "../words.ts";

const GROUND = 2;
const NOISE = [7, 18];
const TITLE = "Points to use";
const CHOICES = [
  ["all", "All but noise"],
  ["ground", "Ground only"],
] as const;

/** For a scan that stands alone. Reading it again would lose scans that were added to it. */
export function Classes(): VNode | null {
  const current = scan.value;
  if (!current?.classes || current.classes.length < 2 || current.added.length > 0) return null;
  const { source, classes } = current;
  const present = classes.map((each) => each.class);
  const chosen = present.filter((number) => source.classes?.includes(number) ?? !NOISE.includes(number));
  const choose = (numbers?: number[]): void => void open({ ...source, classes: numbers });
  const toggle = (number: number, on: boolean): void =>
    choose(present.filter((other) => (other === number ? on : chosen.includes(other))));
  const preset = !source.classes ? "all" : chosen.join() === String(GROUND) ? "ground" : "other";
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
      {current.erased && <p class="hint">A change reads the file again, which brings the erased points back.</p>}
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
