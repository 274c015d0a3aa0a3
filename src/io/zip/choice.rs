//! Which files of an archive are its clouds.
//!
//! An app's export may hold a cloud, a mesh of the same thing, and tables of camera poses, which must not be merged. So
//! names sort the files into kinds, and only the best kind that is there is read.

use std::collections::BTreeSet;
use std::io::Read;

use super::directory::{Directory, Entry};
use crate::Result;
use crate::io::collect::Goal;
use crate::io::fault::{too_large, unknown_format};
use crate::io::stream::Part;
use crate::io::{foreign, limits};

/// The extensions of each kind. Of two files that differ in nothing else, the earlier is read.
const CLOUDS: &str = "e57 laz las ply pcd ptx spz splat pts xyzrgb xyzn pwn xyz";
const MESHES: &str = "glb obj stl gltf";
const NUMBERS: &str = "npy bin csv tsv asc txt";

/// Bytes at the start of a file that show whether it holds numbers or prose.
const HEAD_BYTES: u64 = 4096;

/// The path in lower case without its extension, and that.
fn split(entry: &Entry) -> (String, String) {
    let path = entry.path.to_ascii_lowercase();
    let (stem, extension) = path.trim_end_matches(".gz").rsplit_once('.').unwrap_or_default();
    // COLMAP's cameras and images have the same extensions as its points.
    let is_colmap = stem.ends_with("points3d") && ["bin", "txt"].contains(&extension);
    (stem.to_owned(), if is_colmap { "xyz" } else { extension }.to_owned())
}

fn may_hold_numbers(directory: &Directory, entry: &Entry) -> bool {
    let mut head = Vec::new();
    let read = |extent| Part::new(directory.file(), &extent).take(HEAD_BYTES).read_to_end(&mut head).ok();
    if directory.extent(entry).ok().and_then(read).is_none() || !foreign::is_text(&head) {
        return true;
    }
    let [digits, letters] =
        [u8::is_ascii_digit, u8::is_ascii_alphabetic].map(|is| head.iter().copied().filter(is).count());
    // A long table may have words in its rows, while a short note with a date is half digits.
    digits > letters || (head.len() as u64 == HEAD_BYTES && 3 * digits > letters)
}

/// The files to read, and a warning if others may hold points too.
pub fn choose<'a>(directory: &'a Directory, goal: Goal) -> Result<(Vec<&'a Entry>, Option<String>)> {
    let entries = &directory.entries;
    if let Some(cause) = entries.iter().find_map(|entry| foreign::by_member(&entry.path)) {
        return Err(unknown_format(cause));
    }
    let names: Vec<_> = entries.iter().map(split).collect();
    let (mut chosen, mut passed, mut stems) = (BTreeSet::new(), Vec::new(), BTreeSet::new());
    for kind in if goal == Goal::Mesh { [MESHES, CLOUDS, NUMBERS] } else { [CLOUDS, MESHES, NUMBERS] } {
        let is_best = chosen.is_empty();
        for extension in kind.split(' ') {
            for at in (0..entries.len()).filter(|&at| names[at].1 == extension) {
                if chosen.len() > limits::ARCHIVED_CLOUDS {
                    break;
                } else if kind == NUMBERS
                    && !((is_best || passed.is_empty()) && may_hold_numbers(directory, &entries[at]))
                {
                    continue;
                } else if is_best && stems.insert(&names[at].0) {
                    chosen.insert(at);
                } else {
                    passed.push(&entries[at].path);
                }
            }
        }
    }
    if chosen.is_empty() {
        let example = entries.first().map_or(String::new(), |entry| format!(", only files such as \"{}\"", entry.path));
        return Err(unknown_format(format!("this ZIP archive holds no cloud that Hermesh reads{example}")));
    } else if chosen.len() > limits::ARCHIVED_CLOUDS {
        return Err(too_large(format!("it holds more clouds than the limit of {}", limits::ARCHIVED_CLOUDS)));
    }
    let chosen: Vec<&Entry> = chosen.into_iter().map(|at| &entries[at]).collect();
    let warning = passed.first().map(|other| {
        let first = &chosen[0].path;
        format!("Files such as \"{other}\" were passed over for those like \"{first}\". Unpack them to read them.")
    });
    Ok((chosen, warning))
}
