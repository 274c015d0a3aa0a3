//! What a job in tiles does about each option.

use crate::{Error, ErrorCode, Method, Options, Result};

/// What the options ask of a job beyond the work on each tile.
struct Demands {
    /// Whether one field is tuned for all the points at once, which tiles cannot do.
    whole_field: bool,
    /// The first option that needs the whole mesh in memory.
    whole_mesh: Option<&'static str>,
}

/// Every option is named here and there is no `..`, so a new one does not compile until it has its place.
fn demands(options: &Options) -> Demands {
    #[rustfmt::skip]
    let Options {
        // Refused unless it is automatic.
        method,
        // The poses come from samples, and move the points as they are loaded: `aligning` and `read`.
        align: _,
        // Applied to the points as they are loaded, after the poses: `plan` and `split`.
        crop: _,
        // Each tile is prepared with them, under the guide that the whole cloud's sample gives: `prepare`.
        normals: _, viewpoint: _, up: _, subject: _,
        // One lattice and one field for all the tiles: `lattice` and `centers`.
        cell_size: _, detail: _, support_scale: _, support: _, eta: _, centers: _,
        // Applied to each group of blocks, and across the seams: `surface` and `stitch`.
        max_error: _, min_piece: _,
        // Applied to each part as it is written: `output`.
        flip: _, upright: _, floor: _, size: _, scale: _,
        // The parts are gathered into one mesh, which is finished as one from memory is: `parts`.
        isolate, solid, thickness, texture, max_triangles, close_holes,
        // It does not shape the mesh.
        threads: _,
    } = options;
    let gathering = [
        ("isolate", *isolate),
        ("solid", *solid),
        ("thickness", thickness.is_some()),
        ("texture", texture.is_some()),
        ("maxTriangles", max_triangles.is_some()),
        ("closeHoles", close_holes.is_some()),
    ];
    Demands { whole_field: *method != Method::Auto, whole_mesh: gathering.into_iter().find(|it| it.1).map(|it| it.0) }
}

/// Refuses what cannot be done in tiles.
pub(super) fn admit(options: &Options) -> Result<()> {
    if !demands(options).whole_field {
        return Ok(());
    }
    let cause = "method must be auto for a job in tiles, since the others tune one field for all the points at once";
    Err(Error::new(ErrorCode::InvalidOption, cause))
}

/// The first option that needs the whole mesh in memory.
pub(super) fn needing_whole(options: &Options) -> Option<&'static str> {
    demands(options).whole_mesh
}
