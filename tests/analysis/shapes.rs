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

/// A bumpy ball with no symmetry, wound outward: a cube's faces as grids, which share no vertices along its edges.
pub fn pebble() -> Mesh {
    const CELLS: u32 = 32;
    let (block, mut pebble) = (cube(1.0), Mesh::default());
    for &[a, b, _, _, _, d] in block.triangles.as_flattened().as_chunks().0 {
        let ([a, b, d], first) = ([a, b, d].map(|at| Vec3::from(block.positions[at as usize])), pebble.positions.len());
        for (row, column) in (0..=CELLS).flat_map(|row| (0..=CELLS).map(move |column| (row, column))) {
            let way = (a + ((b - a) * column as f32 + (d - a) * row as f32) / CELLS as f32).normalize();
            let Vec3 { x, y, z } = way;
            let bumps =
                0.15 * (3.0 * x + 2.0 * y + 1.0).sin() * (4.0 * z - x).cos() + 0.05 * (7.0 * y + 5.0 * x * z).sin();
            pebble.positions.push((way * Vec3::new(1.2, 1.0, 0.8) * (1.0 + bumps)).into());
            if row < CELLS && column < CELLS {
                let at = first as u32 + row * (CELLS + 1) + column;
                pebble.triangles.extend([[at, at + 1, at + CELLS + 2], [at, at + CELLS + 2, at + CELLS + 1]]);
            }
        }
    }
    pebble
}
