//! Stamps the crate with a checksum of its source, so that tiles are never shared between two versions of the method.

use std::path::Path;
use std::{fs, io};

static CHECKSUM: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

fn add(folder: &Path, digest: &mut crc::Digest<'_, u64>) -> io::Result<()> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    // The doors do not shape a mesh.
    for path in paths.iter().filter(|path| !["bin", "python", "wasm"].iter().any(|door| path.ends_with(door))) {
        if path.is_dir() {
            add(path, digest)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            println!("cargo::rerun-if-changed={}", path.display());
            digest.update(fs::read_to_string(path)?.replace('\r', "").as_bytes());
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut digest = CHECKSUM.digest();
    add(Path::new("src"), &mut digest)?;
    println!("cargo::rustc-env=HERMESH_STAMP={:016x}", digest.finalize());
    Ok(())
}
