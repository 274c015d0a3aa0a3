//! Atlases, read as a glTF viewer reads them.

use glam::{Mat3, Vec2, Vec3, Vec4};
use hermesh::io::{Format, write_mesh, write_obj};
use hermesh::{Cloud, ErrorCode, Mesh};

use crate::judge::*;
use crate::painted;
use crate::shapes::*;

fn textured(cloud: Cloud, triangles: usize, pixels: usize) -> Mesh {
    run(cloud, |options| (options.max_triangles, options.texture) = (Some(triangles), Some(pixels))).mesh
}

struct Image(Vec<u8>, usize);

impl Image {
    fn of(file: &[u8]) -> Self {
        let mut decoder = jpeg_decoder::Decoder::new(file);
        Self(decoder.decode().unwrap(), decoder.info().unwrap().width.into())
    }

    /// Bilinear.
    fn at(&self, uv: Vec2) -> Vec3 {
        let place = uv * self.1 as f32 - 0.5;
        let texel = |x: usize, y: usize| {
            let at = 3 * ((place.y as usize + y) * self.1 + place.x as usize + x);
            Vec3::from([0, 1, 2].map(|channel| f32::from(self.0[at + channel])))
        };
        let row = |y: usize| texel(0, y).lerp(texel(1, y), place.x.fract());
        row(0).lerp(row(1), place.y.fract())
    }
}

struct Seen {
    position: Vec3,
    /// The mesh's own, and that of the normal map.
    plain: Vec3,
    mapped: Vec3,
    color: Option<Vec3>,
}

/// What a viewer shows in the middle of each triangle of the GLB, and on one of its edges.
fn seen(mesh: &Mesh) -> Vec<Seen> {
    let mut file = Vec::new();
    assert!(write_mesh(mesh, Format::Glb, &mut file).unwrap().is_empty());
    let glb = gltf::Gltf::from_slice(&file).unwrap();
    let (blob, primitive) = (glb.blob.as_deref().unwrap(), glb.meshes().next().unwrap().primitives().next().unwrap());
    let image = |texture: gltf::Texture| match texture.source().source() {
        gltf::image::Source::View { view, .. } => Image::of(&blob[view.offset()..][..view.length()]),
        gltf::image::Source::Uri { .. } => panic!("the image is not in the file"),
    };
    let bumps = image(primitive.material().normal_texture().unwrap().texture());
    let colors = primitive.material().pbr_metallic_roughness().base_color_texture().map(|it| image(it.texture()));
    let reader = primitive.reader(|_| Some(blob));
    assert!(reader.read_colors(0).is_none());
    let positions: Vec<Vec3> = reader.read_positions().unwrap().map(Vec3::from).collect();
    let normals: Vec<Vec3> = reader.read_normals().unwrap().map(Vec3::from).collect();
    let tangents: Vec<Vec3> = reader.read_tangents().unwrap().map(|it| Vec4::from(it).truncate() * it[3]).collect();
    let uvs: Vec<Vec3> = reader.read_tex_coords(0).unwrap().into_f32().map(|uv| Vec2::from(uv).extend(0.0)).collect();
    let indices: Vec<u32> = reader.read_indices().unwrap().into_u32().collect();
    let look = |corners: &[u32], shares: Vec3| {
        let blend = |values: &[Vec3]| (0..3).map(|at| values[corners[at] as usize] * shares[at]).sum::<Vec3>();
        let (plain, tangent, uv) = (blend(&normals).normalize(), blend(&tangents).normalize(), blend(&uvs).truncate());
        let mapped = (Mat3::from_cols(tangent, plain.cross(tangent), plain) * (bumps.at(uv) / 127.5 - 1.0)).normalize();
        Seen { position: blend(&positions), plain, mapped, color: colors.as_ref().map(|colors| colors.at(uv)) }
    };
    indices
        .chunks(3)
        .flat_map(|corners| [Vec3::ONE / 3.0, Vec3::new(0.5, 0.5, 0.0)].map(|it| look(corners, it)))
        .collect()
}

fn mean_of(seen: &[Seen], of: impl Fn(&Seen) -> f32) -> f32 {
    seen.iter().map(of).sum::<f32>() / seen.len() as f32
}

#[test]
fn the_atlas_shows_colours_that_are_finer_than_the_full_mesh() {
    let color = |at: Vec3| (at * 25.0).map(f32::sin) * 100.0 + 128.0;
    let cloud = painted(Shape::Torus.sample(150_000), |at| color(at).round().as_u8vec3().into());
    let mesh = run(cloud, |options| (options.cell_size, options.texture) = (Some(0.08), Some(1024))).mesh;
    let seen = seen(&mesh);
    let off = |it: &Seen| (it.color.unwrap() - color(it.position)).abs().element_sum() / 3.0;
    assert!(mean_of(&seen, off) < 3.0 && seen.iter().all(|it| off(it) < 25.0), "{}", mean_of(&seen, off));
    assert_eq!(topology(&mesh).boundary_loops, 0);
}

#[test]
fn colours_do_not_bleed_through_a_thin_wall() {
    let up = turn() * Vec3::Z;
    let cloud = painted(Shape::Block(Vec3::new(1.0, 1.0, 0.01)).sample(60_000), |at| {
        [if at.dot(up) > 0.0 { 240 } else { 15 }; 3]
    });
    let faces = seen(&textured(cloud, 2000, 512))
        .into_iter()
        .filter(|it| (turn().inverse() * it.position).abs().max_element() < 0.9);
    let off: Vec<f32> =
        faces.map(|it| (it.color.unwrap().x - if it.position.dot(up) > 0.0 { 240.0 } else { 15.0 }).abs()).collect();
    assert!(off.len() > 50 && off.iter().all(|&off| off < 12.0), "{off:?}");
}

#[test]
fn the_normal_map_shows_ripples_that_the_triangles_lost() {
    let height = |at: Vec3| 0.008 * ((40.0 * at.x).sin() + (30.0 * at.y).sin());
    let normal = |at: Vec3| Vec3::new(-0.32 * (40.0 * at.x).cos(), -0.24 * (30.0 * at.y).cos(), 1.0).normalize();
    let mesh = textured(oriented(square(100_000).map(|at| (at.with_z(height(at)), normal(at)))), 200, 512);
    let seen = seen(&mesh);
    let [plain, mapped] = [|it: &Seen| it.plain, |it: &Seen| it.mapped]
        .map(|of| mean_of(&seen, |it| of(it).distance(normal(it.position))));
    assert!(mapped < 0.25 * plain && seen[0].color.is_none(), "{mapped} against {plain}");
}

#[test]
fn no_two_triangles_share_a_texel_even_on_a_spiral_ramp() {
    let ramp =
        square(60_000).map(|at| Vec2::from_angle(7.0 * at.x).extend(0.0) * (0.3 + 0.15 * at.y) + Vec3::Z * 0.15 * at.x);
    let (mut taken, mesh) = (vec![false; 512 * 512], textured(bare(ramp), 3000, 512));
    for [a, b, c] in mesh.texture.unwrap().uvs.iter().map(|corners| corners.map(|uv| Vec2::from(uv) * 512.0)) {
        let (low, high) = (a.min(b).min(c).as_uvec2(), a.max(b).max(c).as_uvec2());
        for (x, y) in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y))) {
            let inside = |from: Vec2, to: Vec2| (Vec2::new(x as f32, y as f32) + 0.5 - from).perp_dot(to - from) > 0.01;
            if inside(a, b) && inside(b, c) && inside(c, a) {
                assert!(!std::mem::replace(&mut taken[(512 * y + x) as usize], true));
            }
        }
    }
    assert!(taken.iter().filter(|&&taken| taken).count() > 512 * 512 / 3);
}

#[test]
fn obj_names_its_material_and_images_and_other_formats_say_what_they_lose() {
    let mesh = textured(painted(Shape::Sphere.sample(5000), |_| [200, 90, 10]), 500, 128);
    let mut text = Vec::new();
    let files = write_obj(&mesh, "my scan\n#2", &mut text).unwrap();
    let file = |name: &str| &files.iter().find(|file| file.0 == name).unwrap().1;
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let materials = |name: &std::path::Path| tobj::load_mtl_buf(&mut &file(name.to_str().unwrap())[..]);
    let (models, materials) = tobj::load_obj_buf(&mut &text[..], &options, materials).unwrap();
    let image = Image::of(file(materials.unwrap()[0].diffuse_texture.as_ref().unwrap()));
    let (read, uvs) = (&models[0].mesh, mesh.texture.as_ref().unwrap().uvs.as_flattened());
    for (&index, &[u, v]) in read.indices.iter().zip(uvs) {
        let uv =
            Vec2::new(read.texcoords[2 * index as usize] as f32, 1.0 - read.texcoords[2 * index as usize + 1] as f32);
        assert!(uv.abs_diff_eq(Vec2::new(u, v), 1e-6) && image.at(uv).abs_diff_eq(Vec3::new(200.0, 90.0, 10.0), 3.0));
    }
    for format in [Format::Ply, Format::Obj, Format::Stl, Format::ThreeMf] {
        assert!(write_mesh(&mesh, format, Vec::new()).unwrap()[0].contains("cannot hold a texture"));
    }
}

#[test]
fn objs_of_different_names_share_no_file_and_each_gives_blender_its_normal_map() {
    let (mesh, long) = (textured(Shape::Sphere.sample(1000), 200, 64), "ü".repeat(124));
    let mut names = std::collections::BTreeSet::new();
    for stem in ["a b", "a_b", "a#b", "a  b", "-a", "_-a", "_a", &format!("{long}1"), &format!("{long}2")] {
        let files = write_obj(&mesh, stem, Vec::new()).unwrap();
        let [(image, _), (library, material)] = &files[..] else { panic!("{} files", files.len()) };
        assert!(String::from_utf8_lossy(material).contains(&format!("\nmap_Bump -bm 1 {image}\nnorm {image}\n")));
        assert!(image.len() < 256 && !image.contains([' ', '#']) && !image.starts_with('-'));
        assert!(names.insert(image.clone()) && names.insert(library.clone()), "{stem}");
    }
    assert!(names.contains("a_b.mtl"));
}

#[test]
fn an_atlas_too_small_for_its_patches_is_refused_with_the_remedy() {
    let ball = Shape::Sphere.sample(300);
    let balls = (0..64_u8).flat_map(|at| {
        pairs(&ball).map(move |it| (it.0 + Vec3::new((at % 8).into(), (at / 8).into(), 0.0) * 4.0, it.1))
    });
    let error = hermesh::reconstruct(oriented(balls), &options(|options| options.texture = Some(64)), &()).unwrap_err();
    assert!(error.code() == ErrorCode::TooLarge && error.to_string().contains("raise `texture`"));
}
