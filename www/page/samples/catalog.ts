// The generated samples, as the page offers them. `scripts/screenshots` retakes their pictures.

import type { SampleName } from "../state/address.ts";
import gear from "./pictures/gear.webp";
import knot from "./pictures/knot.webp";
import scans from "./pictures/scans.webp";
import urchin from "./pictures/urchin.webp";
import valley from "./pictures/valley.webp";

export interface Sample {
  name: string;
  /** The strength that it shows. */
  shows: string;
  picture: string;
}

export const SAMPLES: Record<SampleName, Sample> = {
  urchin: { name: "Sea urchin", shows: "Fine detail, in colour", picture: urchin },
  gear: { name: "Gear", shows: "Creases stay sharp", picture: gear },
  knot: { name: "Noisy knot", shows: "Noise and strays go", picture: knot },
  valley: { name: "Valley", shows: "Open land stays open", picture: valley },
  scans: { name: "Raw scans", shows: "Eight views to align", picture: scans },
};
