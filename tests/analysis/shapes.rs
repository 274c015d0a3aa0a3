use glam::Vec3;
use hermesh::Mesh;

pub fn mesh(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Mesh {
    let mut mesh = Mesh::default();
    (mesh.positions, mesh.triangles) = (positions, triangles);
    mesh
}

/// The cube [-half, half]³, wound outward. Triangles 2k and 2k + 1 are one face, and faces 0 and 1 are opposite.
pub fn cube(half: f32) -> Mesh {
    let corner = |bits: u32| [1, 2, 4].map(|bit| if bits & bit == 0 { -half } else { half });
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    mesh((0..8).map(corner).collect(), faces.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect())
}

/// The unit square over z = 0, lifted to z = slope · x.
pub fn ramp(slope: f32) -> Mesh {
    mesh(vec![[0.0; 3], [1.0, 0.0, slope], [1.0, 1.0, slope], [0.0, 1.0, 0.0]], vec![[0, 1, 2], [0, 2, 3]])
}

/// Points spread evenly over the unit sphere.
pub fn spiral(count: usize) -> Vec<[f32; 3]> {
    let point = |i: usize| {
        let z = 1.0 - (2 * i + 1) as f32 / count as f32;
        let (sin, cos) = (i as f64 * 2.399_963_229_728_653).sin_cos();
        (Vec3::new(cos as f32, sin as f32, 0.0) * (1.0 - z * z).sqrt() + Vec3::Z * z).into()
    };
    (0..count).map(point).collect()
}
