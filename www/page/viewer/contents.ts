// The layers that the scan, the findings and the settings call for.

import { computed } from "@preact/signals";
import { diagonalOf, shifted } from "../geometry/box.ts";
import { scaleOf } from "../geometry/placement.ts";
import { MAX_DRAWN_POINTS, picked } from "../geometry/scatter.ts";
import { centers, failed, measures, plane, slice } from "../jobs/findings.ts";
import { inWorker } from "../jobs/in-worker.ts";
import { deviationRange, inspection, tolerance } from "../jobs/inspection.ts";
import { preview, result, scan } from "../jobs/session.ts";
import { shownMesh } from "../jobs/shown.ts";
import { derived } from "../state/derived.ts";
import { hidden, tintOf } from "../state/parts.ts";
import { setting } from "../state/settings.ts";
import { isLassoing } from "../state/steps.ts";
import { colorMap, distanceRange, outlined, seeThrough, shading, tinted, view } from "../state/viewing.ts";
import { drawnHeap } from "../tools/volume.ts";
import { Atlas } from "./atlas.ts";
import { groundLayer } from "./layers/ground.ts";
import type { Layer } from "./layers/layer.ts";
import { boxLayers, outlineLayers, ringLayer, wireframeLayer } from "./layers/lines.ts";
import { pointLayersOf } from "./layers/points.ts";
import { SectionLayer } from "./layers/section.ts";
import { ROUGH_ABOVE, SurfaceLayer } from "./layers/surface.ts";

/** A rough copy has this share of its mesh's triangles, within these limits. */
const ROUGH = { share: 1 / 20, least: 50_000, most: 1_000_000 };

/** The grid on the ground under a heap has about this many squares across. */
const GROUND_SQUARES = 10;

const onError = failed("The view could not be prepared");
const crop = setting("crop");

/** The crop box about the scan's origin. */
export const localCrop = computed(() => crop.value && scan.value && shifted(crop.value, scan.value.origin, -1));

/** Until it has been measured, that of points spread over a square as wide as the scan. */
export const spacing = computed(
  () =>
    result.value?.mesh.report.spacing ??
    (scan.value ? diagonalOf(scan.value.bounds) / Math.sqrt(scan.value.points) : 0),
);

const allPoints = derived(() => {
  const current = scan.value;
  if (!current || current.drawn || current.glimpse.positions.length === current.cloud.positions.length)
    return undefined;
  const { positions, colors } = current.cloud;
  return async (abort) => ({
    of: current,
    ...(await inWorker(abort, "samplePoints", { positions, colors }, MAX_DRAWN_POINTS)),
  });
}, onError);

const points = computed(() => {
  const current = scan.value;
  const all = allPoints.value?.of === current ? allPoints.value : undefined;
  return current && pointLayersOf(current.drawn ?? all ?? current.glimpse, current.points);
});

/** The points of the scans that are not hidden, each in its scan's colour. A lasso reaches them all, so it shows all. */
export const byScan = derived(
  () => {
    const [current, unseen] = [scan.value, isLassoing.value ? [] : hidden.value];
    if (view.value !== "scans" || !current) return undefined;
    const { positions, scans } = current.cloud;
    const tints = current.parts.map(({ index }) => (unseen.includes(index) ? undefined : tintOf(index)));
    return async (abort) => ({ of: current, ...(await inWorker(abort, "tinted", { positions, scans }, tints)) });
  },
  onError,
  { linger: true },
);

const scanPoints = computed(() => {
  const sample = byScan.value;
  return sample && sample.of === scan.value ? pointLayersOf(sample, sample.total) : undefined;
});

export const drawnMesh = computed(() => {
  const heap = drawnHeap.value;
  return heap ? { ...heap.mesh, colors: heap.colors, texture: undefined } : (shownMesh.value ?? preview.value);
});
const surface = computed(() => drawnMesh.value && new SurfaceLayer(drawnMesh.value));

const atlas = derived(() => {
  const texture = drawnMesh.value?.texture;
  return texture && (() => Atlas.of(texture));
}, onError);

derived(() => {
  const [mesh, layer] = [drawnMesh.value, surface.value];
  if (!mesh || !layer || layer.primitives <= ROUGH_ABOVE) return undefined;
  const triangles = Math.round(Math.min(Math.max(layer.primitives * ROUGH.share, ROUGH.least), ROUGH.most));
  return async (abort) => layer.setRough(await inWorker(abort, "roughen", mesh, triangles));
}, onError);

const wireframe = derived(() => {
  if (shading.value !== "wireframe" || !measures.value) return undefined;
  const { mesh, area, boundaryEdges } = measures.value;
  const edgeLength = Math.sqrt((2 * area) / (mesh.indices.length / 3)) / scaleOf(mesh.report);
  return async (abort) =>
    wireframeLayer(mesh.positions, await inWorker(abort, "edgesOf", mesh.indices, boundaryEdges), edgeLength);
}, onError);

const outlines = computed(() => {
  if (!outlined.value || !measures.value) return [];
  return outlineLayers(picked(measures.value.mesh.positions, measures.value.boundaryEdges), 2 * spacing.value);
});

const distancePoints = computed(() => colorMap.value && pointLayersOf(colorMap.value, colorMap.value.points));

const centerLayers = computed(() => {
  if (!centers.value) return undefined;
  const { dots, lines, range, count } = centers.value;
  const layers = pointLayersOf({ positions: dots.positions, values: dots.radii }, count);
  // Selected centres lie about one support apart, and the dots should not shrink to the spacing of all the points.
  const apart = spacing.value * Math.sqrt((result.value?.mesh.report.points ?? count) / count);
  return [
    ...layers.map((layer) => layer.styled({ spacing: apart, width: 0.4, lift: 0.5, range })),
    ringLayer({ positions: lines.positions, values: lines.radii }, range, apart),
  ];
});

const sectionPicture = computed(() => slice.value && new SectionLayer(slice.value.window, slice.value.texels));

const sectionLayers = computed(() => {
  if (!plane.value) return [];
  const { axis, min } = plane.value;
  const sampled = slice.value?.window;
  const isCurrent = sampled?.axis === axis && sampled.min[axis] === min[axis];
  return [...(isCurrent && sectionPicture.value ? [sectionPicture.value] : []), ...boxLayers(plane.value)];
});

const cropLayers = computed(() => (localCrop.value ? boxLayers(localCrop.value) : []));

const ground = computed(() => {
  if (!drawnHeap.value) return undefined;
  const { ground, area, mesh } = drawnHeap.value;
  return groundLayer(ground, mesh.report.vertical, Math.sqrt(area) / scaleOf(mesh.report) / GROUND_SQUARES);
});

export const pointsAlone = computed(() => view.value === "points" || view.value === "scans" || !surface.value);
/** Where points make up the visible surface, only their depths can give it form. */
export const shadeByDepth = computed(() => pointsAlone.value || distancePoints.value !== undefined);

function pointLayers(): Layer[] {
  const alone = pointsAlone.value;
  const style = { spacing: spacing.value, width: alone ? 1.7 : 0.55, lift: alone ? 0 : 1.5, crop: localCrop.value };
  if (scanPoints.value) return scanPoints.value.map((layer) => layer.styled({ ...style, colored: true }));
  const mapped = distancePoints.value;
  const scale = inspection.value
    ? { range: deviationRange.value, tolerance: tolerance.value }
    : { range: distanceRange.value };
  const showsCloud = !mapped && (alone || view.value === "both");
  // Under a crop box the points outside it show in grey, whatever the view.
  const wanted = showsCloud || localCrop.value !== undefined;
  const colored = alone && shading.value === "colors";
  return [
    ...(mapped || []).map((layer) => layer.styled({ ...style, width: 1.7, ...scale })),
    ...((wanted && points.value) || []).map((layer) => layer.styled({ ...style, colored, croppedOnly: !showsCloud })),
  ];
}

/** In drawing order: the opaque ones first. */
export function currentLayers(): Layer[] {
  const withCenters = view.value === "centers";
  const withMesh = !pointsAlone.value;
  const colored =
    (shading.value === "colors" || drawnHeap.value !== undefined) && !withCenters && !distancePoints.value;
  return [
    withMesh
      ? surface.value?.styled({ colored, seeThrough: seeThrough.value, tinted: tinted.value }, atlas.value)
      : undefined,
    ...pointLayers(),
    ...((withCenters && centerLayers.value) || []),
    withMesh && !withCenters ? wireframe.value : undefined,
    ...(withMesh ? outlines.value : []),
    ground.value,
    ...sectionLayers.value,
    ...cropLayers.value,
  ].filter((layer) => layer !== undefined);
}
