//! Gives roofs their walls, and gaps the height of the ground around them. Z is up.

use glam::{Vec2, Vec3};
use spade::Triangulation;
use spade::handles::FixedVertexHandle;

use super::plan::{GAP, Plan};
use crate::mesh::Vertex;
use crate::tools::statistics::{median, spread};

/// A rim stands over what lies this many cells lower, and as far behind its own surface.
const DROP: f32 = 2.0;
/// A rim is a roof's if over this share of it stands over something that is nearer than it is deep. It then gets walls
/// all round, however wide the gap. Any other rim gets them only at such places, so a hillside stays a slope.
const ROOF: f32 = 0.4;
/// A wall goes on for this many vertices, past those that see no ground.
const WALL_RUN: usize = 4;
/// A wall's foot is this many cells from its top, in plan.
const FOOT: f32 = 0.1;
/// Gaps get at most one vertex for this many of the scan's.
const SPARSE: f32 = 4.0;
/// Passes that smooth the creases out of a gap.
const PASSES: usize = 24;

pub(super) fn fill(plan: &mut Plan, loops: &[Vec<u32>]) {
    let is_within = plan.within();
    let feet: Vec<_> = loops.iter().flat_map(|ring| feet(plan, ring, &is_within)).collect();
    // The height that a vertex has for the gap beside it.
    let mut ground: Vec<f32> = plan.mesh.vertices().map(|vertex| vertex.data().vertex.position.z).collect();
    for (top, foot) in feet {
        ground[top.index()] = foot.position.z;
        ground.extend(plan.insert(foot, top).map(|_| foot.position.z));
    }
    let mut added = Vec::new();
    for (near, vertex) in grid(plan, &ground) {
        added.extend(plan.insert(vertex, near).inspect(|_| ground.push(vertex.position.z)));
    }
    for &vertex in std::iter::repeat_n(&added, PASSES).flatten() {
        let (mut sum, mut total) = (0.0, 0.0);
        for side in plan.mesh.vertex(vertex).out_edges() {
            let weight = 1.0 / side.length_2() as f32;
            (sum, total) = (sum + weight * ground[side.to().index()], total + weight);
        }
        ground[vertex.index()] = sum / total;
    }
    added.iter().for_each(|&vertex| plan.mesh.vertex_data_mut(vertex).vertex.position.z = ground[vertex.index()]);
}

/// The vertices of a rim that top a wall, each with its foot.
fn feet(plan: &Plan, ring: &[u32], is_within: &[bool]) -> Vec<(FixedVertexHandle, Vertex)> {
    let tops: Vec<_> = ring.iter().filter_map(|&vertex| plan.handles[vertex as usize]).collect();
    let count = tops.len();
    let lower = |a: Vertex, b: Vertex| if b.position.z < a.position.z { b } else { a };
    let grounds = |any_width: bool| -> Vec<Option<Vertex>> {
        let lowest = |&top: &FixedVertexHandle| {
            let own = plan.mesh.vertex(top).data().vertex;
            let stands_over = |other: &Vertex| {
                let down = own.position - other.position;
                let is_steep = down.dot(own.normal) > DROP * own.cell() && down.z > down.truncate().length();
                down.z > DROP * own.cell() && (is_steep || any_width)
            };
            let sides = plan.mesh.vertex(top).out_edges().filter(|side| is_within[side.face().index()]);
            sides.map(|side| side.to().data().vertex).filter(stands_over).reduce(lower)
        };
        let own: Vec<Option<Vertex>> = tops.iter().map(lowest).collect();
        let run = |at: usize| {
            (0..=2 * WALL_RUN).filter_map(|step| own[(at + step + (count - 1) * WALL_RUN) % count]).reduce(lower)
        };
        (0..count).map(run).collect()
    };
    let steep = grounds(false);
    let is_roof = steep.iter().flatten().count() as f32 > ROOF * count as f32;
    let foot = |(at, ground): (usize, Option<Vertex>)| {
        let (top, mut foot) = (plan.mesh.vertex(tops[at]).data().vertex, ground?);
        let along = |from: usize, to: usize| {
            (plan.position(tops[to % count]) - plan.position(tops[from % count])).with_z(0.0).normalize_or_zero()
        };
        let outward = (along(at + count - 1, at) + along(at, at + 1)).cross(Vec3::Z).try_normalize()?;
        foot.position = (top.position + outward * FOOT * top.cell()).with_z(foot.position.z);
        (top.position.z - foot.position.z > top.cell()).then_some((tops[at], foot))
    };
    (if is_roof { grounds(true) } else { steep }).into_iter().enumerate().filter_map(foot).collect()
}

/// The nodes of a grid that lie well within the gaps, each with a vertex near it.
fn grid(plan: &Plan, ground: &[f32]) -> Vec<(FixedVertexHandle, Vertex)> {
    let (is_within, count) = (plan.within(), plan.mesh.num_vertices());
    let vertex = |at: FixedVertexHandle| plan.mesh.vertex(at).data().vertex;
    let is_gap = |corners: &[FixedVertexHandle; 3]| corners.iter().all(|&at| plan.mesh.vertex(at).data().is_open);
    let faces = plan.mesh.fixed_inner_faces().filter(|face| is_within[face.index()]);
    let gaps: Vec<_> = faces.map(|face| plan.corners(face)).filter(is_gap).collect();
    let flat = |corners: [FixedVertexHandle; 3]| corners.map(|at| plan.position(at).truncate());
    let area: f32 = gaps.iter().map(|&corners| flat(corners)).map(|[a, b, c]| (b - a).perp_dot(c - a) / 2.0).sum();
    let cell = median(spread(count, 1024).map(|at| vertex(FixedVertexHandle::from_index(at)).cell()));
    let step = (GAP * cell).max((SPARSE * area / count as f32).sqrt());
    let mut nodes = Vec::new();
    for corners in gaps {
        let ([a, b, c], vertices) = (flat(corners).map(|at| at / step), corners.map(vertex));
        for y in a.y.min(b.y).min(c.y).ceil() as i32..=a.y.max(b.y).max(c.y).floor() as i32 {
            // Every other row is shifted, so that no four nodes lie on a circle.
            let shift = 0.5 * (y & 1) as f32;
            for x in (a.x.min(b.x).min(c.x) - shift).ceil() as i32..=(a.x.max(b.x).max(c.x) - shift).floor() as i32 {
                let node = Vec2::new(x as f32 + shift, y as f32);
                let [p, q, r] = [a, b, c].map(|corner| corner - node);
                let weights = Vec3::new(q.perp_dot(r), r.perp_dot(p), p.perp_dot(q));
                let is_clear = [p, q, r]
                    .iter()
                    .zip(&vertices)
                    .all(|(offset, vertex)| offset.length() > 0.5_f32.max(vertex.cell() / step));
                if weights.min_element() > 0.0 && is_clear {
                    let (weights, mut like) = (weights / weights.element_sum(), vertices[weights.max_position()]);
                    like.position = (node * step).extend(weights.dot(corners.map(|at| ground[at.index()]).into()));
                    like.color =
                        [0, 1, 2].map(|channel| weights.dot(vertices.map(|it| it.color[channel].into()).into()) as u8);
                    like.set_cell(step);
                    nodes.push((corners[0], like));
                }
            }
        }
    }
    nodes
}
