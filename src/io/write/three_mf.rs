//! Writes 3MF: one object in millimetres, with a colour group of the materials extension for its vertices' colours.

use std::io::Write;

use glam::Vec3;

use super::output::Output;
use super::precision::{floats_suffice, moved};
use super::zip::Archive;
use crate::geometry::Bounds;
use crate::{Error, ErrorCode, Mesh, Result};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const OPENING: &str = r#"<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
<metadata name="Application">Hermesh</metadata>
<resources>"#;
const CLOSING: &str = "\n</triangles></mesh></object></resources>\n<build><item objectid=\"2\"/></build></model>\n";
/// Few printers make anything smaller, in millimetres. A scan in metres of anything that fits a room is.
const PRINTABLE: f32 = 5.0;

/// Returns warnings.
pub fn write(mesh: &Mesh, sink: &mut dyn Write) -> Result<Vec<String>> {
    if mesh.triangles.is_empty() {
        return Err(Error::new(ErrorCode::Empty, "the mesh has no triangles, and 3MF needs some"));
    }
    let in_place = floats_suffice(mesh);
    let mut archive = Archive::new(sink);
    for (name, text) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        archive.add(name, [DECLARATION, text].concat().as_bytes())?;
    }
    let origin = if in_place { mesh.origin } else { [0.0; 3] };
    archive.add_with("3D/3dmodel.model", &mut |file| model(mesh, origin, Output::new(file)))?;
    archive.finish()?;

    let mut warnings = Vec::from_iter((!in_place).then(|| moved("3MF", mesh)));
    let longest = Bounds::around(mesh.positions.iter().map(|&position| Vec3::from(position))).size().max_element();
    if longest < PRINTABLE {
        warnings
            .push(format!("3MF is in millimetres, so the mesh is only {longest:.2} mm long. Set `size` to scale it."));
    }
    Ok(warnings)
}

fn model(mesh: &Mesh, origin: [f64; 3], mut output: Output<'_>) -> Result<()> {
    output.text(DECLARATION);
    output.text(OPENING);
    let key = |&[red, green, blue]: &[u8; 3]| u32::from_be_bytes([0, red, green, blue]);
    let mut palette: Vec<u32> = mesh.colors.iter().flatten().map(key).collect();
    palette.sort_unstable();
    palette.dedup();
    let entries: Vec<usize> =
        mesh.colors.iter().flatten().map(|it| palette.partition_point(|&at| at < key(it))).collect();
    if !palette.is_empty() {
        output.text("\n<m:colorgroup id=\"1\">");
        for color in &palette {
            output.text(&format!("\n<m:color color=\"#{color:06X}\"/>"));
            output.end_row()?;
        }
        output.text("\n</m:colorgroup>");
    }
    let colored = if palette.is_empty() { "" } else { " pid=\"1\" pindex=\"0\"" };
    output.text(&format!("\n<object id=\"2\" type=\"model\"{colored}><mesh><vertices>"));
    for &position in &mesh.positions {
        for (axis, before) in ["\n<vertex x=\"", "\" y=\"", "\" z=\""].into_iter().enumerate() {
            output.text(before);
            output.floats_text([(origin[axis] + f64::from(position[axis])) as f32]);
        }
        output.text("\"/>");
        output.end_row()?;
    }
    output.text("\n</vertices><triangles>");
    // The format forbids a triangle that names a vertex twice.
    for triangle in mesh.triangles.iter().filter(|[a, b, c]| a != b && b != c && c != a) {
        let corners = ["\n<triangle v1=\"", "\" v2=\"", "\" v3=\""].into_iter().zip(triangle.map(|at| at as usize));
        let colors = triangle.iter().filter_map(|&vertex| entries.get(vertex as usize).copied());
        for (before, number) in corners.chain(["\" pid=\"1\" p1=\"", "\" p2=\"", "\" p3=\""].into_iter().zip(colors)) {
            output.text(before);
            output.integer_text(number as u64);
        }
        output.text("\"/>");
        output.end_row()?;
    }
    output.text(CLOSING);
    output.finish()
}
