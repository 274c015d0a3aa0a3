//! Writes Wavefront OBJ. Colours follow each position, from 0 to 1, which is where MeshLab and Blender look.

use super::output::Output;
use crate::{Mesh, Result};

pub fn write(mesh: &Mesh, output: &mut Output<'_>) -> Result<()> {
    output.text("# Made by Hermesh");
    // Rounded up, so that readers which truncate get the same byte as those which round.
    let levels: Vec<f32> = (0..=255_u32).map(|level| (level * 10_000).div_ceil(255) as f32 / 10_000.0).collect();
    for (index, &position) in mesh.positions.iter().enumerate() {
        output.text("\nv ");
        output.position_text(position, mesh.origin);
        if let Some(colors) = &mesh.colors {
            output.text(" ");
            output.floats_text(colors[index].map(|level| levels[usize::from(level)]));
        }
        output.end_row()?;
    }
    for &normal in &mesh.normals {
        output.text("\nvn ");
        output.floats_text(normal);
        output.end_row()?;
    }
    for triangle in &mesh.triangles {
        output.text("\nf");
        for &index in triangle {
            for before in [" ", "//"].iter().take(if mesh.normals.is_empty() { 1 } else { 2 }) {
                output.text(before);
                output.integer_text(u64::from(index) + 1);
            }
        }
        output.end_row()?;
    }
    output.text("\n");
    Ok(())
}
