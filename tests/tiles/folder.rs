//! A folder to run the command line in.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use hermesh::{Cloud, Mesh};
use serde_json::Value;
use tempfile::TempDir;

use crate::shapes::{Shape, without_normals};

pub struct Folder(TempDir);

pub fn torus() -> Cloud {
    without_normals(Shape::Torus.sample(260_000))
}

impl Folder {
    /// With the cloud as `scan.ply`.
    pub fn of(cloud: &Cloud) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.save("scan.ply", cloud);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn save(&self, name: &str, cloud: &Cloud) {
        let mut mesh = Mesh::default();
        (mesh.origin, mesh.positions, mesh.colors) = (cloud.origin, cloud.positions.clone(), cloud.colors.clone());
        mesh.normals = cloud.normals.clone().unwrap_or_default();
        hermesh::io::write_mesh(&mesh, hermesh::io::Format::Ply, File::create(self.path(name)).unwrap()).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn mesh(&self, name: &str) -> Mesh {
        hermesh::io::read_mesh(File::open(self.path(name)).unwrap(), name).unwrap()
    }

    /// Runs a line of the shell in which `hermesh` is the program. Returns its status and its stderr.
    pub fn shell(&self, line: &str) -> (i32, String) {
        let line = line.replace("hermesh ", concat!("'", env!("CARGO_BIN_EXE_hermesh"), "' "));
        let output = Command::new("sh").args(["-c", &line]).current_dir(&self.0).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    }

    /// Meshes in tiles, and returns the report with what was `told` on stderr.
    #[track_caller]
    pub fn tile(&self, words: &str) -> Value {
        let (status, told) = self.shell(&format!("hermesh reconstruct {words} --memory 32M --report report.json"));
        assert_eq!(status, 0, "{words}: {told}");
        let mut report: Value = serde_json::from_slice(&self.bytes("report.json")).unwrap();
        fs::remove_file(self.path("report.json")).unwrap();
        report["told"] = told.into();
        report
    }
}

pub fn tiles_in(report: &Value) -> usize {
    let counts = report["decisions"].as_array().unwrap().iter().filter_map(|it| it.as_str()?.strip_suffix(" in all."));
    counts.filter_map(|it| it.rsplit(' ').next()?.parse::<usize>().ok()).sum()
}

/// Used or dropped.
pub fn points_in(report: &Value) -> u64 {
    report["dropped"].as_object().unwrap().values().chain([&report["points"]]).filter_map(Value::as_u64).sum()
}
