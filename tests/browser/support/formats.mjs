// Others' readers for the files that Hermesh writes.

import assert from "node:assert/strict";
import { require } from "./browser.mjs";

/** Khronos's account of a GLB, which must have no error, no warning and no extension. */
export async function validateGlb(bytes) {
  const { issues, info } = await require("gltf-validator").validateBytes(new Uint8Array(bytes));
  assert.equal(issues.numErrors + issues.numWarnings, 0, JSON.stringify(issues.messages));
  assert.equal(info.extensionsUsed, undefined);
  return info;
}

/** What lib3mf, in its strict mode, finds in a file's one object. `colors` has a triple for each index. */
export async function read3mf(bytes) {
  const lib3mf = await require("@3mfconsortium/lib3mf")();
  const model = new lib3mf.CWrapper().CreateModel();
  const reader = model.QueryReader("3mf");
  reader.SetStrictModeActive(true);
  lib3mf.FS.writeFile("mesh.3mf", bytes);
  reader.ReadFromFile("mesh.3mf");
  const objects = model.GetMeshObjects();
  assert.ok(objects.MoveNext() && model.GetBuildItems().MoveNext());
  const object = objects.GetCurrentMeshObject();
  const triples = (count, item) => Array.from({ length: count }, (_, at) => item(at)).flat();
  const three = (struct, name) => [0, 1, 2].map((at) => struct[`get_${name}${at}`]());
  const groups = model.GetColorGroups();
  const group = groups.MoveNext() && groups.GetCurrentColorGroup();
  const rgb = (id) => ["Red", "Green", "Blue"].map((channel) => group.GetColor(id)[`get_${channel}`]());
  const colorsAt = (at) => three(object.GetTriangleProperties(at).Property, "PropertyIDs").flatMap(rgb);
  return {
    warnings: reader.GetWarningCount(),
    isInMillimetres: model.GetUnit() === lib3mf.eModelUnit.MilliMeter,
    isValid: object.IsValid(),
    isSolid: object.IsManifoldAndOriented(),
    positions: triples(object.GetVertexCount(), (at) => three(object.GetVertex(at), "Coordinates")),
    indices: triples(object.GetTriangleCount(), (at) => three(object.GetTriangle(at), "Indices")),
    colors: group && triples(object.GetTriangleCount(), colorsAt),
  };
}
