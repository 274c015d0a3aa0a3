//! Unwraps a mesh, and bakes the cloud's colours and the full surface's normals into atlases for it.

mod bake;
mod charts;
mod pack;
mod sources;

use glam::Vec3;
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use self::bake::{Baker, Texel, fill_gaps};
use self::sources::Sources;
use super::samples::area;
use crate::mesh::{Draft, wedges};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result, Texture};

/// Texels around each chart. Two charts are then a texel apart at the third mipmap.
const PADDING: f32 = 2.0;
/// The share of an atlas that charts usually fill, for the texel's size before it is known.
const USUAL_FILL: f32 = 0.5;
/// A chart's radius is at most this share of the atlas, since larger ones pack badly.
const CHART_RADIUS: f32 = 0.2;
/// JPEG's. At 90, with colour at full resolution, a texel is off by about one level in 255.
const QUALITY: u8 = 90;

/// A cloud's positions in the mesh's frame, and its colours, by index.
pub(crate) struct Paint<'a> {
    pub(crate) count: usize,
    pub(crate) point: &'a (dyn Fn(usize) -> (Vec3, [u8; 3]) + Sync),
}

/// `error` is the farthest that `full` lies from `mesh`.
pub(super) fn texture(
    mesh: &Draft,
    full: &Draft,
    error: f32,
    paint: Option<Paint>,
    pixels: usize,
    progress: Progress,
) -> Result<Texture> {
    let width = (area(mesh, &|_| true) / USUAL_FILL).sqrt();
    let charts = charts::charts(mesh, CHART_RADIUS * width, PADDING * width / pixels as f32, progress.part(0.0, 0.1))?;
    let Some(layout) = pack::pack(&charts, pixels, PADDING, progress.part(0.1, 0.2))? else {
        let cause = format!("the mesh unwraps into {} patches, too many for {pixels} pixels", charts.len());
        return Err(Error::new(
            ErrorCode::TooLarge,
            format!("{cause}; raise `texture` or `minPiece`, or lower `maxTriangles`"),
        ));
    };
    let (mut uvs, mut chart_of) = (vec![[[0.0; 2]; 3]; mesh.triangles.len()], vec![0; mesh.triangles.len()]);
    for ((chart, offset), number) in charts.iter().zip(&layout.offsets).zip(0..) {
        for (&at, corners) in chart.triangles.iter().zip(&chart.corners) {
            uvs[at as usize] = corners.map(|corner| ((corner * layout.scale + offset) / pixels as f32).into());
            chart_of[at as usize] = number;
        }
    }
    let vertex = |at: u32| [mesh.position(at), mesh.vertices[at as usize].normal];
    let (wedges, triangles) = wedges(mesh.vertices.len(), &vertex, &mesh.triangles, &uvs);

    let surface = Sources::of_surface(full, progress.part(0.2, 0.25))?;
    let cloud = paint.map(|paint| surface.of_cloud(paint.count, paint.point, progress.part(0.25, 0.4))).transpose()?;
    let cloud = cloud.as_ref().map(|cloud| if cloud.is_empty() { &surface } else { cloud });
    let (texel, padding) = (1.0 / layout.scale, PADDING);
    let baker = Baker {
        mesh,
        wedges: &wedges,
        triangles: &triangles,
        chart_of: &chart_of,
        surface: &surface,
        cloud,
        pixels,
        padding,
        texel,
        error,
    };
    let mut images = Vec::from(baker.bake(progress.part(0.4, 0.9))?);
    images.truncate(1 + usize::from(cloud.is_some()));
    let mut files = progress.part(0.9, 1.0).map(images, |image| jpeg(image, pixels))?.into_iter();
    Ok(Texture { uvs, normal: files.next().unwrap_or_default(), color: files.next() })
}

fn jpeg(mut texels: Vec<Texel>, pixels: usize) -> Vec<u8> {
    fill_gaps(&mut texels, pixels);
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, QUALITY);
    encoder.set_sampling_factor(SamplingFactor::R_4_4_4);
    let encoded = encoder.encode(texels.as_flattened(), pixels as u16, pixels as u16, ColorType::Rgba);
    encoded.expect("the image has the stated size, and a vector takes any write");
    file
}
