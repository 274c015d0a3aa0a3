//! Writes 3MF: one object in millimetres, with a colour group of the materials extension for its vertices' colours.
//!
//! The format wants a build in the positive octant. The build item moves it there, so the vertices lose no digit.

use std::io::Write;

use glam::DVec3;

use super::closure::is_closed;
use super::output::Output;
use super::portions::{Portion, Portions};
use super::precision::{floats_suffice, moved};
use super::zip::Archive;
use crate::tools::bits::set_bits;
use crate::{Error, ErrorCode, Result};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const OPENING: &str = r#"<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
<metadata name="Application">Hermesh</metadata>"#;
/// Few printers make anything smaller, in millimetres. A scan in metres of anything that fits a room is.
const PRINTABLE: f32 = 5.0;

/// How the mesh stands in the file.
struct Build {
    /// What is added to the positions to give the vertices.
    origin: [f64; 3],
    /// What the build item adds to those.
    shift: [f64; 3],
    /// From there back to world coordinates.
    offset: [f64; 3],
    is_closed: bool,
}

impl Build {
    /// `low` is the positions' least corner. Unless floats hold it `in_place`, the mesh's origin is left out.
    fn of(portions: &Portions, low: DVec3, in_place: bool) -> Result<Self> {
        let world = DVec3::from(portions.model.origin);
        let origin = if in_place { world } else { DVec3::ZERO };
        // In the digits that the lowest vertex is written with, so that it comes to zero in doubles as in floats.
        let written = |least: f64| (least as f32).to_string().parse().unwrap_or(least);
        let shift = (-(origin + low).map(written)).max(DVec3::ZERO);
        // A whole number keeps the warning's offset short.
        let shift = if in_place { shift } else { shift.ceil() } + 0.0;
        let offset = (world - origin - shift + 0.0).into();
        Ok(Self { origin: origin.into(), shift: shift.into(), offset, is_closed: is_closed(portions)? })
    }
}

/// Returns warnings.
pub fn write(portions: &Portions, sink: &mut dyn Write) -> Result<Vec<String>> {
    if portions.triangles == 0 {
        return Err(Error::new(ErrorCode::Empty, "the mesh has no triangles, and 3MF needs some"));
    }
    let (bounds, in_place) = (portions.bounds()?, floats_suffice(portions)?);
    let build = Build::of(portions, bounds.low.as_dvec3(), in_place)?;
    let mut archive = Archive::new(sink);
    for (name, text) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        archive.add(name, [DECLARATION, text].concat().as_bytes())?;
    }
    archive.add_with("3D/3dmodel.model", &mut |file| model(portions, &build, Output::new(file)))?;
    archive.finish()?;

    let mut warnings = Vec::from_iter((!in_place).then(|| moved("3MF", build.offset)));
    let longest = bounds.size().max_element();
    if longest < PRINTABLE {
        warnings
            .push(format!("3MF is in millimetres, so the mesh is only {longest:.2} mm long. Set `size` to scale it."));
    }
    if !build.is_closed {
        warnings.push("The mesh is not closed, so the 3MF holds a surface, which slicers may refuse. To print it, set `solid` or a `thickness`.".into());
    }
    Ok(warnings)
}

/// The colours that a mesh has, in ascending order: a bit for each, and the count before each word of them.
struct Palette(Vec<(u64, u32)>);

impl Palette {
    fn key([red, green, blue]: [u8; 3]) -> usize {
        u32::from_be_bytes([0, red, green, blue]) as usize
    }

    fn of(portions: &Portions) -> Result<Self> {
        let mut words = vec![(0_u64, 0); 1 << 18];
        portions.each(&mut |portion| {
            let keys = portion.mesh.colors.iter().flatten().map(|&color| Self::key(color));
            keys.for_each(|key| words[key / 64].0 |= 1 << (key % 64));
            Ok(())
        })?;
        (1..words.len()).for_each(|at| words[at].1 = words[at - 1].1 + words[at - 1].0.count_ones());
        Ok(Self(words))
    }

    fn index(&self, color: [u8; 3]) -> u32 {
        let (key, (bits, before)) = (Self::key(color), self.0[Self::key(color) / 64]);
        before + (bits & ((1 << (key % 64)) - 1)).count_ones()
    }
}

fn model(portions: &Portions, build: &Build, mut output: Output<'_>) -> Result<()> {
    let &Build { origin, shift, offset: offset @ [x, y, z], is_closed } = build;
    output.text(DECLARATION);
    output.text(OPENING);
    if offset != [0.0; 3] {
        let words = format!("Add the offset ({x}, {y}, {z}) to the placed mesh to put it back.");
        output.text(&format!("\n<metadata name=\"Description\">{words}</metadata>"));
    }
    output.text("\n<resources>");
    let palette = portions.model.colors.as_ref().map(|_| Palette::of(portions)).transpose()?;
    if let Some(Palette(words)) = &palette {
        output.text("\n<m:colorgroup id=\"1\">");
        for color in words.iter().enumerate().flat_map(|(at, word)| set_bits(word.0).map(move |bit| 64 * at + bit)) {
            output.text(&format!("\n<m:color color=\"#{color:06X}\"/>"));
            output.end_row()?;
        }
        output.text("\n</m:colorgroup>");
    }
    let colored = if palette.is_none() { "" } else { " pid=\"1\" pindex=\"0\"" };
    let kind = if is_closed { "model" } else { "surface" };
    output.text(&format!("\n<object id=\"2\" type=\"{kind}\"{colored}><mesh><vertices>"));
    portions.each(&mut |Portion { mesh, own, .. }| {
        mesh.positions[..*own].iter().try_for_each(|position| {
            for (axis, before) in ["\n<vertex x=\"", "\" y=\"", "\" z=\""].into_iter().enumerate() {
                output.text(before);
                output.floats_text([(origin[axis] + f64::from(position[axis])) as f32]);
            }
            output.text("\"/>");
            output.end_row()
        })
    })?;
    output.text("\n</vertices><triangles>");
    portions.each(&mut |portion| {
        let entry = |vertex: &u32| Some(palette.as_ref()?.index(portion.mesh.colors.as_ref()?[*vertex as usize]));
        // The format forbids a triangle that names a vertex twice.
        for (names, local) in
            portion.triangles().zip(&portion.mesh.triangles).filter(|([a, b, c], _)| a != b && b != c && c != a)
        {
            let corners = ["\n<triangle v1=\"", "\" v2=\"", "\" v3=\""].into_iter().zip(names);
            let colors = ["\" pid=\"1\" p1=\"", "\" p2=\"", "\" p3=\""].into_iter().zip(local.iter().filter_map(entry));
            for (before, number) in corners.chain(colors) {
                output.text(before);
                output.integer_text(number.into());
            }
            output.text("\"/>");
            output.end_row()?;
        }
        Ok(())
    })?;
    let [x, y, z] = shift;
    output.text("\n</triangles></mesh></object></resources>\n<build>");
    output.text(&format!("<item objectid=\"2\" transform=\"1 0 0 0 1 0 0 0 1 {x} {y} {z}\"/></build></model>\n"));
    output.finish()
}
