// The panel beside the view: one step or one tool at a time, over the download.

import { ArrowRight } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { adjust } from "../../state/history.ts";
import { reset } from "../../state/purpose.ts";
import { settings, shapingOf } from "../../state/settings.ts";
import { STEP_NAMES, STEPS, type Step, step, tool } from "../../state/steps.ts";
import { ToolCard } from "../tools/card.tsx";
import { Account } from "./account.tsx";
import { Advanced } from "./advanced.tsx";
import { Cautions } from "./cautions.tsx";
import { Classes } from "./classes.tsx";
import { Clean } from "./clean.tsx";
import { Export } from "./export.tsx";
import { Finish } from "./finish.tsx";
import { Inspect } from "./inspect.tsx";
import { Placing } from "./placing.tsx";
import { Purpose } from "./purpose.tsx";
import { ScanFacts } from "./scan-facts.tsx";
import { Scans } from "./scans.tsx";
import { Subject } from "./subject.tsx";
import { Surface } from "./surface.tsx";
import { Tabs, visit } from "./tabs.tsx";

/** For what has a place in several steps, and must be in the page only once. */
function During({ own, children }: { own: Step; children: VNode }): VNode | null {
  return step.value === own ? children : null;
}

/** The purpose is asked at the start, so that the shortest way needs no other step, and again over its details. */
const CONTENTS: Record<Step, VNode> = {
  open: (
    <>
      <Scans />
      <Subject />
      <During own="open">
        <Purpose />
      </During>
      <During own="open">
        <Cautions />
      </During>
      <Classes />
      <ScanFacts />
    </>
  ),
  clean: <Clean />,
  shape: (
    <>
      <Surface />
      <Placing />
      <Advanced />
    </>
  ),
  check: (
    <>
      <Inspect />
      <Account />
    </>
  ),
  download: (
    <>
      <During own="download">
        <Purpose />
      </During>
      <Finish />
    </>
  ),
};

function Onward(): VNode {
  const next = STEP_NAMES.at(STEP_NAMES.indexOf(step.value) + 1);
  const isReset = JSON.stringify(shapingOf(settings.value)) === JSON.stringify(shapingOf(reset.value));
  const resetAll = (): void => {
    adjust(reset.peek(), "Reset all");
    visit(step.peek());
  };
  return (
    <div class="onward">
      {!isReset && (
        <button
          type="button"
          class="link"
          title="Return the settings of every step to automatic. The purpose and its size stay"
          onClick={resetAll}
        >
          Reset all
        </button>
      )}
      {next && (
        <button type="button" class="link next" onClick={() => visit(next)}>
          Next: {STEPS[next]}
          <ArrowRight />
        </button>
      )}
    </div>
  );
}

export function Panel(): VNode {
  const body = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => body.current?.scrollTo(0, 0), [step.value]);
  return (
    <section class="panel" aria-label="Settings and findings">
      <Tabs />
      <ToolCard />
      <div class="panel-body" ref={body} hidden={tool.value !== undefined}>
        {STEP_NAMES.map((name) => (
          <div
            key={name}
            id={`step-${name}`}
            role="tabpanel"
            aria-labelledby={`tab-${name}`}
            hidden={name !== step.value}
          >
            {CONTENTS[name]}
          </div>
        ))}
        {step.value !== "open" && <Cautions />}
        <Onward />
      </div>
      <Export />
    </section>
  );
}
