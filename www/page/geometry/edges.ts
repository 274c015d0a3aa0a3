// A mesh's edges, for drawing as lines.

/** Each edge once, as pairs of vertex indices. An inner edge runs both ways, so its rising direction stands for it. */
export function edgesOf(indices: Uint32Array, boundaryEdges: Uint32Array): Uint32Array {
  const pairs = new Uint32Array(indices.length * 2 + boundaryEdges.length);
  pairs.set(boundaryEdges);
  let length = boundaryEdges.length;
  for (let corner = 0; corner < indices.length; corner++) {
    const next = indices[corner % 3 === 2 ? corner - 2 : corner + 1];
    if (indices[corner] > next) continue;
    pairs[length++] = indices[corner];
    pairs[length++] = next;
  }
  return pairs.slice(0, length);
}
