//! Fills the atlases, one band of rows at a time.

use glam::{Mat3, Vec2, Vec3};

use super::sources::{Query, Scratch, Sources, onto_surface};
use crate::Result;
use crate::index::LEAF;
use crate::mesh::{Draft, Wedge};
use crate::tools::groups::Groups;
use crate::vocabulary::progress::Progress;

/// Rows in a task.
const BAND: usize = 16;
/// Texels along the squares that are searched for together.
const TILE: usize = 4;

pub(super) struct Baker<'a> {
    pub(super) mesh: &'a Draft,
    pub(super) wedges: &'a [Wedge],
    /// As indices into `wedges`.
    pub(super) triangles: &'a [[u32; 3]],
    pub(super) chart_of: &'a [u32],
    pub(super) surface: &'a Sources,
    pub(super) cloud: Option<&'a Sources>,
    pub(super) pixels: usize,
    /// Texels up to this far from a chart repeat its edge.
    pub(super) padding: f32,
    /// A texel's width in space.
    pub(super) texel: f32,
    /// The farthest that the full surface is from the mesh.
    pub(super) error: f32,
}

/// Red, green and blue, and 1 where a chart or its padding lies.
pub(super) type Texel = [u8; 4];

/// The place in a triangle that a texel shows.
#[derive(Clone, Copy)]
struct Hit {
    square: f32,
    triangle: u32,
    shares: Vec3,
}

impl Baker<'_> {
    /// The normal map, and the colours.
    pub(super) fn bake(&self, progress: Progress) -> Result<[Vec<Texel>; 2]> {
        let (mut bands, mut members) = (Vec::new(), Vec::new());
        for at in 0..self.triangles.len() as u32 {
            let rows = self.covered(at)[1].clone();
            for band in rows.start / BAND..rows.end.div_ceil(BAND) {
                bands.push(band as u32);
                members.push(at);
            }
        }
        let bands = Groups::new(self.pixels.div_ceil(BAND), &bands);
        let [mut normals, mut colors] = [(); 2].map(|()| vec![[0; 4]; self.pixels * self.pixels]);
        let rows = normals.chunks_mut(BAND * self.pixels).zip(colors.chunks_mut(BAND * self.pixels));
        progress.map(rows.enumerate().collect(), |(band, (normals, colors))| {
            let mut hits = vec![None; normals.len()];
            bands.of(band).iter().for_each(|&at| self.draw(members[at as usize], band * BAND, &mut hits));
            let (mut scratch, mut tile) = (Default::default(), Vec::with_capacity(LEAF));
            for (left, top) in (0..self.pixels).step_by(TILE).flat_map(|x| (0..BAND).step_by(TILE).map(move |y| (x, y)))
            {
                let columns = left..self.pixels.min(left + TILE);
                let texels = (top..top + TILE).flat_map(|y| columns.clone().map(move |x| y * self.pixels + x));
                tile.clear();
                tile.extend(texels.filter_map(|at| Some((at, (*hits.get(at)?)?))));
                let chart = |texel: &(usize, Hit)| self.chart_of[texel.1.triangle as usize];
                tile.sort_unstable_by_key(|texel| (chart(texel), texel.0));
                for texels in tile.chunk_by(|a, b| chart(a) == chart(b)) {
                    self.shade(texels, [normals, colors], &mut scratch);
                }
            }
        })?;
        Ok([normals, colors])
    }

    fn corners(&self, triangle: u32) -> [Vec2; 3] {
        self.triangles[triangle as usize].map(|wedge| Vec2::from(self.wedges[wedge as usize].uv) * self.pixels as f32)
    }

    /// The columns and the rows whose middles may lie within a triangle's padding.
    fn covered(&self, triangle: u32) -> [std::ops::Range<usize>; 2] {
        let [a, b, c] = self.corners(triangle);
        let (low, high) = (a.min(b).min(c) - self.padding + 0.5, a.max(b).max(c) + self.padding + 0.5);
        [0, 1].map(|axis| low[axis] as usize..self.pixels.min(high[axis] as usize))
    }

    /// Claims the texels that are nearer to this triangle than to any so far.
    fn draw(&self, triangle: u32, top: usize, hits: &mut [Option<Hit>]) {
        let (corners, [columns, rows]) = (self.corners(triangle), self.covered(triangle));
        let edges = [0, 1, 2].map(|at| (corners[(at + 1) % 3], corners[(at + 2) % 3] - corners[(at + 1) % 3]));
        let lengths = Vec3::from(edges.map(|edge| edge.1.length()));
        for y in rows.start.max(top)..rows.end.min(top + BAND) {
            for x in columns.clone() {
                let (place, hit) = (Vec2::new(x as f32, y as f32) + 0.5, &mut hits[(y - top) * self.pixels + x]);
                let best = hit.map_or(self.padding * self.padding, |hit| hit.square);
                let turn = |at: usize| (place - edges[at].0).perp_dot(edges[at].1);
                let turns = Vec3::new(turn(0), turn(1), turn(2));
                if turns.min_element() > 0.0 {
                    *hit = Some(Hit { square: 0.0, triangle, shares: turns / turns.element_sum() });
                } else if best > 0.0 && turns.cmpge(-self.padding * lengths).all() {
                    for (at, (start, side)) in edges.into_iter().enumerate().filter(|edge| turns[edge.0] <= 0.0) {
                        let along = ((place - start).dot(side) / (side.length_squared() + 1e-12)).clamp(0.0, 1.0);
                        let square = place.distance_squared(start + side * along);
                        if square < hit.map_or(best, |hit| hit.square) {
                            let shares = Vec3::AXES[(at + 1) % 3].lerp(Vec3::AXES[(at + 2) % 3], along);
                            *hit = Some(Hit { square, triangle, shares });
                        }
                    }
                }
            }
        }
    }

    fn shade(&self, texels: &[(usize, Hit)], [normals, colors]: [&mut [Texel]; 2], scratch: &mut [Scratch; 2]) {
        let ([mut places, mut smooth, mut tangents], count) = ([[Vec3::ZERO; LEAF]; 3], texels.len());
        for (lane, (_, hit)) in texels.iter().enumerate() {
            let [a, b, c] = self.triangles[hit.triangle as usize].map(|wedge| &self.wedges[wedge as usize]);
            let [p, q, r] = [a, b, c].map(|wedge| &self.mesh.vertices[wedge.vertex as usize]);
            places[lane] = Mat3::from_cols(p.position, q.position, r.position) * hit.shares;
            smooth[lane] = (Mat3::from_cols(p.normal, q.normal, r.normal) * hit.shares).normalize_or(p.normal);
            tangents[lane] = Mat3::from_cols(a.tangent, b.tangent, c.tangent) * hit.shares;
        }
        let query =
            Query { places: &places[..count], normals: &smooth[..count], least_reach: self.texel, slack: self.error };
        let planes = self.surface.blend(&query, false, &mut scratch[0]);
        for (lane, &(at, _)) in texels.iter().enumerate() {
            let (normal, found) = (smooth[lane], planes[lane].value.truncate().normalize_or(smooth[lane]));
            let tangent = tangents[lane].reject_from_normalized(normal).normalize_or_zero();
            let local = Vec3::new(found.dot(tangent), found.dot(normal.cross(tangent)), found.dot(normal).max(0.05));
            normals[at] = texel(local.normalize() * 127.5 + 127.5);
            (places[lane], smooth[lane]) = (onto_surface(places[lane], planes[lane].value), found);
        }
        if let Some(cloud) = self.cloud {
            let query =
                Query { places: &places[..count], normals: &smooth[..count], least_reach: self.texel, slack: 0.0 };
            let found = cloud.blend(&query, true, &mut scratch[1]);
            texels.iter().zip(found).for_each(|(&(at, _), found)| colors[at] = texel(found.value.truncate()));
        }
    }
}

fn texel(levels: Vec3) -> Texel {
    let [red, green, blue] = crate::tools::bits::whole(levels.clamp(Vec3::ZERO, Vec3::splat(255.0)).into());
    [red as u8, green as u8, blue as u8, 1]
}

/// Gives the texels between the charts the colours around them, so that smaller mipmaps show no seams.
pub(super) fn fill_gaps(texels: &mut [Texel], width: usize) {
    if width == 1 {
        return;
    }
    let half = width.div_ceil(2);
    let mut smaller = crate::tools::parallel::tabulate(half * half, |at| {
        let [x, y] = [at % half, at / half].map(|at| [2 * at, (2 * at + 1).min(width - 1)]);
        let four = [y[0] * width + x[0], y[0] * width + x[1], y[1] * width + x[0], y[1] * width + x[1]];
        let sum: glam::UVec4 = four.iter().map(|&at| glam::U8Vec4::from(texels[at]).as_uvec4()).sum();
        (sum / sum.w.max(1)).as_u8vec4().to_array()
    });
    fill_gaps(&mut smaller, half);
    for (y, row) in texels.chunks_mut(width).enumerate() {
        row.iter_mut()
            .enumerate()
            .filter(|it| it.1[3] == 0)
            .for_each(|(x, texel)| *texel = smaller[y / 2 * half + x / 2]);
    }
}
