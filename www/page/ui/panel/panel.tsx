// The panel beside the view.

import type { VNode } from "preact";
import { Account, Cautions } from "./account.tsx";
import { Advanced } from "./advanced.tsx";
import { Classes } from "./classes.tsx";
import { Export } from "./export.tsx";
import { Finish } from "./finish.tsx";
import { Inspect } from "./inspect.tsx";
import { Purpose } from "./purpose.tsx";
import { Subject } from "./subject.tsx";
import { Surface } from "./surface.tsx";

export function Panel(): VNode {
  return (
    <section class="panel" aria-label="Settings and findings">
      <div class="panel-body">
        <Subject />
        <Purpose />
        <Cautions />
        <Classes />
        <Surface />
        <Inspect />
        <Finish />
        <Account />
        <Advanced />
      </div>
      <Export />
    </section>
  );
}
