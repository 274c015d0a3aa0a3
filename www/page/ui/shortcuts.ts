// The keys that work anywhere on the page.

import { redo, undo } from "../state/history.ts";
import { takeTool, tool } from "../state/steps.ts";
import { judge } from "../tools/lasso.ts";

/** Says whether the key meant anything. */
function press({ key, ctrlKey, metaKey, shiftKey, altKey }: KeyboardEvent): boolean {
  const letter = (ctrlKey || metaKey) && !altKey ? key.toLowerCase() : undefined;
  if (letter === "y" || (letter === "z" && shiftKey)) redo();
  else if (letter === "z") undo();
  else if (key === "Escape" && tool.peek()) takeTool(undefined);
  else if ((key === "Delete" || key === "Backspace") && tool.peek() === "lasso") judge(shiftKey ? "keep" : "erase");
  else return false;
  return true;
}

export function acceptShortcuts(): void {
  window.addEventListener("keydown", (event) => {
    // A field that is being typed in has an undo of its own.
    const isTyping = event.target instanceof HTMLInputElement && event.target.dataset.typing !== undefined;
    if (!isTyping && press(event)) event.preventDefault();
  });
}
