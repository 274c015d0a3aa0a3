//! A job that was stopped goes on, and takes nothing from another.

use std::fs;
use std::path::PathBuf;

use hermesh::io::{Format, ReadOptions};
use hermesh::tiles::{Request, Tiling};
use hermesh::{Cloud, Monitor, Options, Stage};

use crate::folder::{Folder, torus};
use crate::judge::assert_is;
use crate::shapes::Shape;

/// What `hermesh reconstruct scan.ply -o mesh.ply --memory 32M` asks for.
fn request(folder: &Folder) -> Request {
    let (inputs, output) = (vec![folder.path("scan.ply")], folder.path("mesh.ply"));
    let (options, reading) = (Options::default(), ReadOptions::default());
    Request { inputs, output, format: Format::Ply, memory: 32 << 20, scratch: None, options, reading, aligning: None }
}

/// Runs tasks as a cluster might, backwards and twice, and stops amid the round with this label. Returns the job's folder.
fn stop_amid(folder: &Folder, label: &str) -> PathBuf {
    let tiling = Tiling::begin(request(folder)).unwrap();
    let worker = Tiling::join(request(folder), tiling.folder().to_owned()).unwrap();
    while let Some(round) = tiling.next_round().unwrap() {
        for &task in round.tasks.iter().rev() {
            worker.run(round.step, &[task, task], &()).unwrap();
            if round.label == label && round.tasks.len() > 1 {
                fs::write(tiling.folder().join(".tmp-cut-short.part"), "half").unwrap();
                return tiling.folder().to_owned();
            }
        }
    }
    panic!("no round of several tasks is called {label}");
}

fn resumes(folder: &Folder, flags: &str) -> bool {
    folder.tile(&format!("scan.ply -o mesh.ply {flags}"))["told"].as_str().unwrap().contains("Resuming")
}

#[test]
fn a_stopped_job_goes_on_to_the_same_bytes() {
    let folder = Folder::of(&torus());
    assert!(!resumes(&folder, ""));
    let expected = folder.bytes("mesh.ply");
    stop_amid(&folder, "Finding normals");
    stop_amid(&folder, "Tracing the surface");
    assert!(resumes(&folder, "") && folder.bytes("mesh.ply") == expected);
    assert_eq!(folder.names(), ["mesh.ply", "scan.ply"]);
}

#[test]
fn a_damaged_misplaced_or_missing_tile_is_never_trusted() {
    let folder = Folder::of(&torus());
    let job = stop_amid(&folder, "Tracing the surface");
    let entries = fs::read_dir(&job).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: Vec<(String, Vec<u8>)> = entries.map(|name| (name.clone(), fs::read(job.join(name)).unwrap())).collect();
    let file = |start: &str| files.iter().find(|it| it.0.starts_with(start)).unwrap();
    // Whether a job finds damage, and whether it then keeps anything.
    let after = |damage: &dyn Fn()| {
        files.iter().for_each(|(name, bytes)| fs::write(job.join(name), bytes).unwrap());
        damage();
        let tiling = Tiling::begin(request(&folder)).unwrap();
        (tiling.was_damaged(), tiling.is_resumed())
    };
    let flip = |start: &str, place: fn(usize) -> usize| {
        let (name, mut bytes) = file(start).clone();
        let at = place(bytes.len());
        bytes[at] ^= 1;
        fs::write(job.join(name), bytes).unwrap();
    };
    assert_eq!(after(&|| ()), (false, true));
    assert_eq!(after(&|| flip("Centers-1", |length| length / 2)), (true, false));
    assert_eq!(after(&|| flip("Plan-0", |length| length - 40)), (true, false));
    assert_eq!(after(&|| flip("Prepare.done", |_| 0)), (true, false));
    assert_eq!(after(&|| fs::write(job.join("Centers-0"), &file("Centers-1").1).unwrap()), (true, false));
    assert_eq!(after(&|| fs::remove_file(job.join("Lattice-0")).unwrap()), (true, false));
    // The step that was under way can still do one of its tasks again.
    assert_eq!(after(&|| flip("Surface-", |length| length / 2)), (true, true));
    assert!(!job.join(&file("Surface-").0).exists());
    flip("Centers-0", |length| length / 3);
    assert!(folder.tile("scan.ply -o mesh.ply")["told"].as_str().unwrap().contains("were damaged"));
    assert_is(&folder.mesh("mesh.ply"), Shape::Torus, 1e-4);
}

#[test]
fn an_input_that_changes_during_a_task_or_between_two_is_refused() {
    struct Meddler<'a>(&'a Folder);
    impl Monitor for Meddler<'_> {
        fn progress(&self, _: Stage, _: f32) {
            fs::File::options().write(true).open(self.0.path("scan.ply")).unwrap().set_len(50_000).unwrap();
        }
    }
    let is_refusal = |error: hermesh::Error| error.to_string().contains("scan.ply: the file changed");
    let folder = Folder::of(&Shape::Torus.sample(5000));
    let tiling = Tiling::begin(request(&folder)).unwrap();
    let worker = Tiling::join(request(&folder), tiling.folder().to_owned()).unwrap();
    assert!(worker.run(0, &[0], &Meddler(&folder)).is_err_and(is_refusal));

    folder.save("other.ply", &Shape::Torus.sample(6000));
    fs::rename(folder.path("other.ply"), folder.path("scan.ply")).unwrap();
    worker.run(0, &[0], &()).unwrap();
    assert!(tiling.next_round().is_err_and(is_refusal));
}

#[test]
fn tiles_of_other_options_or_another_input_are_not_used_and_go() {
    let folder = Folder::of(&torus());
    stop_amid(&folder, "Finding normals");
    assert!(!resumes(&folder, "--detail 0.3"));
    assert_eq!(folder.names(), ["mesh.ply", "scan.ply"]);

    stop_amid(&folder, "Finding normals");
    let (mut positions, modified) = (torus().positions, fs::metadata(folder.path("scan.ply")).unwrap().modified());
    positions[77_777][0] += 1e-4;
    folder.save("scan.ply", &Cloud::new(positions));
    fs::File::open(folder.path("scan.ply")).unwrap().set_modified(modified.unwrap()).unwrap();
    assert!(!Tiling::begin(request(&folder)).unwrap().is_resumed());
}

#[test]
fn a_second_process_or_another_version_keeps_out_of_a_job() {
    let folder = Folder::of(&torus());
    let tiling = Tiling::begin(request(&folder)).unwrap();
    let (status, told) = folder.shell("hermesh reconstruct scan.ply -o other.ply --memory 32M");
    assert!(status == 1 && told.contains("another process is running the same job"), "{told}");

    let (path, version) = (tiling.folder().join("job"), env!("CARGO_PKG_VERSION").as_bytes());
    let mut label = fs::read(&path).unwrap();
    let place = label.windows(version.len()).position(|window| window == version).unwrap();
    label[place] += 1;
    fs::write(path, label).unwrap();
    let refusal = Tiling::join(request(&folder), tiling.folder().to_owned()).err().unwrap();
    assert!(refusal.to_string().contains("but a worker has"), "{refusal}");
}

#[test]
fn a_full_disk_is_a_clear_error_that_spares_the_earlier_mesh_and_the_finished_tiles() {
    let folder = Folder::of(&torus());
    fs::write(folder.path("mesh.ply"), "earlier").unwrap();
    // In blocks of 512 bytes: the first is too small for the points, and the second for the mesh alone.
    for (blocks, words) in [(1000, "the scratch folder cannot be written"), (20_000, "mesh.ply: cannot be written")] {
        let call = "hermesh reconstruct scan.ply -o mesh.ply --memory 32M --scratch tiles";
        let (status, told) = folder.shell(&format!("trap '' XFSZ; ulimit -f {blocks}; {call}"));
        assert!(status == 1 && told.contains(words), "{told}");
        assert_eq!(
            (folder.bytes("mesh.ply"), folder.names().join(" ")),
            (b"earlier".into(), "mesh.ply scan.ply tiles".into())
        );
    }
    assert!(resumes(&folder, "--scratch tiles") && folder.mesh("mesh.ply").triangles.len() > 400_000);
    assert_eq!(fs::read_dir(folder.path("tiles")).unwrap().count(), 0);
}
