// Starts the page.

import { render } from "preact";
import { prepareHosting } from "../hosting/register.ts";
import { acceptFiles, isChoosing } from "./io/importer.ts";
import { busy, followRuntime } from "./jobs/activity.ts";
import { followOpenings, openAddress } from "./jobs/opening.ts";
import { followControls, scan } from "./jobs/session.ts";
import { announce } from "./state/notices.ts";
import { keepAddressCurrent, refusedSettings } from "./state/settings.ts";
import { followTools } from "./tools/sketch.ts";
import { App } from "./ui/app.tsx";
import { acceptShortcuts } from "./ui/shortcuts.ts";

render(<App />, document.getElementById("app") as HTMLElement);
acceptFiles(document.getElementById("picker") as HTMLInputElement);
followControls();
followOpenings();
followTools();
acceptShortcuts();
if (refusedSettings.length > 0) {
  announce({
    tone: "warning",
    text: `The address has settings that cannot be used: ${refusedSettings.join(", ")}.`,
    advice: "They are automatic instead.",
  });
}

const inUse = (): boolean => scan.peek() !== undefined || busy.peek() || isChoosing();
await prepareHosting(inUse);
// Not sooner, or the first visit's reload would find an address that is rid of what the warning is about.
keepAddressCurrent();
followRuntime();
if (!scan.peek() && !busy.peek()) openAddress();
