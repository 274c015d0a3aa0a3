// The mesh that will be downloaded, where the view shows it: among the scan's points.

import { computed } from "@preact/signals";
import { unplaced } from "../geometry/placement.ts";
import { result } from "./session.ts";

export const shownMesh = computed(() => result.value && unplaced(result.value.mesh, result.value.bench.scan.origin));
