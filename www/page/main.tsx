// Starts the page.

import { start } from "hermesh";
import { render } from "preact";
import { prepareHosting } from "../hosting/register.ts";
import { acceptFiles } from "./io/importer.ts";
import { runtime } from "./jobs/activity.ts";
import { open, rerunOnChange } from "./jobs/session.ts";
import { announce, announceError } from "./state/notices.ts";
import { keepAddressCurrent, refusedSettings, settings } from "./state/settings.ts";
import { App } from "./ui/app.tsx";

render(<App />, document.getElementById("app") as HTMLElement);
acceptFiles(document.getElementById("picker") as HTMLInputElement);
rerunOnChange();
keepAddressCurrent();
if (refusedSettings.length > 0) {
  announce({
    tone: "warning",
    text: `The address has settings that cannot be used: ${refusedSettings.join(", ")}.`,
    advice: "They are automatic instead.",
  });
}

await prepareHosting();
start().then(
  (started) => {
    runtime.value = started;
  },
  (error: unknown) => announceError(error, "Hermesh could not start"),
);
const { url, sample, columns, maxPoints } = settings.peek();
if (url) void open({ url, columns, maxPoints });
else if (sample) void open({ sample });
