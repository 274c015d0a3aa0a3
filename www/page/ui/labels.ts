// Calls the package's options by the labels of their controls.

import { LABELS, OPTION_NAMES, optionsThatAre } from "../state/options.ts";

const ADVANCED = optionsThatAre("advanced");

/** The options of `measure`. */
const MEASURING = { "`ground`": "“Heap volume”", "`outline`": "outline", "`base`": "“A level”" };

/** Options of reading and aligning, as the package's sentences have them. */
const PHRASES = {
  "the columns option": "“Name the columns”",
  "`columns`": "“Name the columns”",
  " while loading, with maxPoints": " while loading",
  "thin them with maxPoints": "thin them while loading",
  "`classes`": "“Points to use”",
  "`pairs`": "“Place by hand”",
};

function renamed(words: string): string {
  return OPTION_NAMES.reduce(
    (text, name) =>
      text.replaceAll(`\`${name}\``, `“${LABELS[name]}”${ADVANCED.includes(name) ? " under Advanced" : ""}`),
    Object.entries({ ...MEASURING, ...PHRASES }).reduce((text, [name, label]) => text.replaceAll(name, label), words),
  );
}

/**
 * A sentence of the package's, with each option that it names in backticks called by its control's label. What it
 * quotes from a file stays as it is.
 */
export function withLabels(sentence: string): string {
  return sentence.replace(/"[^"]*"|[^"]+/g, (part) => (part.startsWith('"') ? part : renamed(part)));
}

/** As `withLabels`, for an error's message. One that refuses an option starts with its name, without backticks. */
export function refusalWithLabels(message: string): string {
  const refused = new RegExp(`^(: )?(${[...OPTION_NAMES, "columns"].join("|")}) `);
  return withLabels(message.replace(refused, "$1`$2` "));
}
