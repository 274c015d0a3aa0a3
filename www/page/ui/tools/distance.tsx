// The distance's card, where its true length is typed.

import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { isLand, lastReport } from "../../jobs/shown.ts";
import { parseLength, UNIT_NAMES, type UnitName } from "../../state/lengths.ts";
import { scanLength, unitName } from "../../state/units.ts";
import { distance, ends, setTrueLength } from "../../tools/distance.ts";
import { Select } from "../controls.tsx";
import { Prompt } from "./parts.tsx";

const UNITS = UNIT_NAMES.map((name) => [name, name] as const);

function TrueLength(): VNode {
  const id = useId();
  const [text, setText] = useState("");
  const [chosen, setChosen] = useState<UnitName>();
  const [refused, setRefused] = useState(false);
  const typed = parseLength(text);
  const unit =
    typed?.unit ?? chosen ?? unitName.value ?? (isLand.value || lastReport.value?.subject === "room" ? "m" : "mm");
  const submit = (event: Event): void => {
    event.preventDefault();
    const taken = typed !== undefined && setTrueLength(typed.value, unit);
    setRefused(!taken);
    if (taken) setText("");
  };
  const chooseUnit = (name: UnitName): void => {
    setChosen(name);
    if (typed) setText(String(typed.value));
  };
  return (
    <form class="true-length" onSubmit={submit}>
      <label for={id}>True length</label>
      <input
        id={id}
        type="text"
        inputMode="decimal"
        autocomplete="off"
        value={text}
        data-typing={text || undefined}
        aria-invalid={refused}
        aria-describedby={`${id}-hint`}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <Select label="Unit of the true length" choices={UNITS} value={unit} onChange={chooseUnit} />
      <button type="submit" class="button primary">
        Set
      </button>
      <p class={refused ? "problem" : "hint"} id={`${id}-hint`} role={refused ? "alert" : undefined}>
        {refused ? "Enter a length above 0, such as 80 mm or 1.5 m." : "It gives the whole mesh its true size."}
      </p>
    </form>
  );
}

export function DistanceCard(): VNode {
  const next = ends.value?.length === 1 ? "Pick the second place." : "Pick two places on the scan.";
  return (
    <>
      <p class="reading" aria-live="polite">
        {distance.value !== undefined && scanLength(distance.value)}
      </p>
      <Prompt>{distance.value === undefined ? next : ""}</Prompt>
      {distance.value !== undefined && <TrueLength />}
    </>
  );
}
