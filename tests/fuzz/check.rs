//! What must hold for any bytes at all. docs/formats.md has the command that runs the fuzzers.

use std::io::Cursor;

use hermesh::io::{ReadOptions, read_cloud, read_mesh};

/// `bytes` give a sound cloud and a sound mesh, or an error that names the file.
pub fn check(name: &str, bytes: &[u8]) {
    // Decoding LAZ is the work of a library, whose arithmetic wraps on damaged data.
    if bytes.starts_with(b"LASF") && bytes.get(104).is_some_and(|&format| format >= 64) {
        return;
    }
    let mut options = ReadOptions::default();
    match bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() % 8 {
        0 => options.max_points = Some(2),
        1 => options.columns = Some("_,x,y,z,r,g,b".to_owned()),
        2 | 3 => return check_mesh(name, bytes),
        4 => options.vertices_only = true,
        _ => {}
    }
    // The samples of large faces would take most of the time.
    if options.max_points.is_none() && !options.vertices_only {
        options.max_points = Some(500);
    }
    let cloud = match read_cloud(Cursor::new(bytes), name, &options) {
        Ok(loaded) => loaded.cloud,
        Err(error) => {
            return assert!(error.to_string().starts_with(name) && !error.to_string().contains(char::is_control));
        }
    };
    let count = cloud.positions.len();
    assert!((1..=options.max_points.unwrap_or(usize::MAX)).contains(&count));
    assert!(cloud.origin.iter().all(|value| value.is_finite()));
    assert!(cloud.positions.iter().chain(cloud.normals.iter().flatten()).flatten().all(|value| value.is_finite()));
    assert!(cloud.normals.is_none_or(|it| it.len() == count) && cloud.colors.is_none_or(|it| it.len() == count));
    assert!(cloud.viewpoints.iter().all(|viewpoint| viewpoint.points.end <= count));
}

fn check_mesh(name: &str, bytes: &[u8]) {
    if let Ok(mesh) = read_mesh(Cursor::new(bytes), name) {
        hermesh::io::write_mesh(&mesh, hermesh::io::Format::Obj, std::io::sink()).unwrap();
    }
}
