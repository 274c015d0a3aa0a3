//! Reads NumPy's arrays: the one of an `.npy`, or those of an `.npz` side by side.

mod array;

use rawzip::ReaderAt;

pub use self::array::SIGNATURE;
use self::array::{Array, Column};
use super::collect::Collector;
use super::fault::{cut_after, malformed, quote, too_large, unknown_format};
use super::fields::{self, COLOR, Layout, NORMAL, POSITION, Role, Row};
use super::stream::{Extent, Input, Part};
use super::{limits, table};
use crate::{ErrorCode, Result};

/// What arrays and fields of three values are called, the surest first.
const NAMES: [([Role; 3], &str); 3] = [
    (
        POSITION,
        "points xyz positions position pos vertices verts coords coord coordinates pts point_cloud pointcloud pc pcd",
    ),
    (NORMAL, "normals normal"),
    (COLOR, "colors colours color colour rgb rgba"),
];

/// Rows that the meaning of nameless columns is guessed from.
const SAMPLE_ROWS: u64 = 1000;

/// The roles that a name stands for, and its rank among their names.
fn group_of(name: &str) -> Option<([Role; 3], usize)> {
    let rank = |names: &str| names.split(' ').position(|known| known.eq_ignore_ascii_case(name));
    NAMES.iter().find_map(|&(group, names)| Some((group, rank(names)?)))
}

/// Whether an array of this name is a part of a cloud, and no cloud among others.
pub fn is_usual_name(name: &str) -> bool {
    group_of(name).is_some() || ["arr_0", "x"].contains(&name)
}

/// An array of the file.
struct Named<'a> {
    index: usize,
    name: &'a str,
    extent: &'a Extent,
    array: Array,
    /// For each column.
    roles: Vec<Role>,
}

impl<'a> Named<'a> {
    /// With the roles that its name or those of its fields give.
    fn new(index: usize, name: &'a str, extent: &'a Extent, array: Array) -> Self {
        let name_of = |column: &Column| -> String {
            let name = column.name.as_deref().unwrap_or(name);
            let Some(place) = column.place else { return name.to_owned() };
            group_of(name).and_then(|(group, _)| group.get(place).map(|role| role.name())).unwrap_or("_").to_owned()
        };
        let names: Vec<String> = array.columns.iter().map(name_of).collect();
        let roles = fields::roles(&Vec::from_iter(names.iter().map(String::as_bytes)));
        Self { index, name, extent, array, roles }
    }

    /// It has three columns or more, and they have no names of their own.
    fn is_table(&self) -> bool {
        self.array.columns.len() >= 3 && self.array.columns[0].name.is_none()
    }

    fn settle_roles(&mut self, file: &dyn ReaderAt, columns: Option<&str>, points: &mut Collector) -> Result<()> {
        let width = self.roles.len();
        if let Some(names) = columns {
            self.roles = fields::from_option(names)?;
            if self.roles.iter().skip(width).any(|&role| role != Role::Ignored) {
                return Err(malformed(format!(
                    "the columns option names {}, but the array has {width}",
                    self.roles.len()
                )));
            }
            self.roles.resize(width, Role::Ignored);
            return Ok(());
        }
        let (mut rows, all) = (Vec::new(), Vec::from_iter(self.array.columns.iter().map(|it| (&*self, it.clone()))));
        each_row(file, &all, 0..self.array.rows.min(SAMPLE_ROWS), &mut |row| {
            rows.push(row.to_vec());
            Ok(())
        })?;
        let is_sure;
        (self.roles, is_sure) = table::guess_numbers(&rows, width).unwrap_or_else(|| {
            ((0..width).map(|at| POSITION.get(at).copied().unwrap_or(Role::Ignored)).collect(), width == 3)
        });
        if !is_sure {
            let names = Vec::from_iter(self.roles.iter().map(|role| role.name())).join(",");
            points.warn(format!(
                "The array's {width} columns were read as {names}. If that is wrong, use the columns option."
            ));
        }
        Ok(())
    }
}

/// Visits the values of some columns, row by row. Columns that lie apart have a stream each.
fn each_row(
    file: &dyn ReaderAt,
    columns: &[(&Named, Column)],
    rows: std::ops::Range<u64>,
    visit: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let runs = Vec::from_iter(columns.chunk_by(|a, b| (a.0.index, a.1.start) == (b.0.index, b.1.start)));
    let mut parts = Vec::from_iter(runs.iter().map(|run| Part::new(file, run[0].0.extent)));
    let mut inputs = Vec::new();
    for (part, run) in parts.iter_mut().zip(&runs) {
        let ((Named { extent, array, .. }, first), mut input) = (&run[0], Input::new(part, run[0].0.extent.length));
        input.skip((first.start + rows.start * array.stride as u64).min(extent.length))?;
        inputs.push(input);
    }
    let mut values = Vec::new();
    for row in rows {
        values.clear();
        for (input, run) in inputs.iter_mut().zip(&runs) {
            let array = &run[0].0.array;
            let Some(record) = input.take_bytes(array.stride)? else {
                return Err(cut_after(row, array.rows, "points", &input.end_place()));
            };
            values.extend(run.iter().map(|(_, column)| column.kind.decode(&record[column.offset..])));
        }
        visit(&values)?;
    }
    Ok(())
}

/// Takes out the array of the positions: by its name, or else the longest table.
fn take_main<'a>(arrays: &mut Vec<Named<'a>>, points: &mut Collector) -> Option<Named<'a>> {
    let named = (0..arrays.len()).filter(|&at| arrays[at].roles.contains(&Role::X));
    if let Some(at) = named.min_by_key(|&at| group_of(arrays[at].name).map_or(usize::MAX, |(_, rank)| rank)) {
        return Some(arrays.remove(at));
    }
    let tables = || (0..arrays.len()).filter(|&at| arrays[at].is_table() && group_of(arrays[at].name).is_none());
    let at = tables()
        .rev()
        .max_by_key(|&at| (arrays[at].array.columns[0].kind.scalar().is_float(), arrays[at].array.rows))?;
    if tables().count() > 1 {
        let name = quote(arrays[at].name.as_bytes());
        points.warn(format!("No array is called points, so {name} was taken for them, and the others were not read."));
    }
    Some(arrays.remove(at))
}

/// Reads the named `extents` of `file`. `check` vouches for one of them, by its index, before its length is believed.
pub fn read(
    file: &dyn ReaderAt,
    extents: &[(&str, Extent)],
    check: &dyn Fn(usize) -> Result<()>,
    columns: Option<&str>,
    points: &mut Collector,
) -> Result<()> {
    if extents.len() > limits::ARCHIVED_CLOUDS {
        return Err(too_large(format!("it holds more arrays than the limit of {}", limits::ARCHIVED_CLOUDS)));
    }
    let (mut arrays, mut fault) = (Vec::new(), None);
    for (index, (name, extent)) in extents.iter().enumerate() {
        match Array::read(&mut Part::new(file, extent), extent.length) {
            Ok(array) => arrays.push(Named::new(index, name, extent, array)),
            // An array that is of no use is passed over, but not one that is damaged.
            Err(error) if error.code() == ErrorCode::UnknownFormat && group_of(name).is_none() => fault = Some(error),
            Err(error) => return check(index).and(Err(error)),
        }
    }
    let none = || unknown_format("it holds no array of shape (N, 3), and no fields called x, y and z");
    let mut main = take_main(&mut arrays, points).ok_or_else(|| fault.unwrap_or_else(none))?;
    check(main.index)?;
    if main.is_table() && main.array.rows > 0 {
        main.settle_roles(file, columns, points)?;
    }
    let (mut roles, mut used) = (Vec::new(), Vec::new());
    // An array that is named for its role comes before a guess, but the positions are the main one's.
    for named in arrays.iter().chain([&main]) {
        let is_main = named.index == main.index;
        let is_wanted = |role: &Role| {
            let is_taken = roles.contains(role) || (!is_main && POSITION.contains(role) && main.roles.contains(role));
            *role != Role::Ignored && !is_taken
        };
        let own = Vec::from_iter(named.roles.iter().copied().zip(&named.array.columns).filter(|it| is_wanted(&it.0)));
        if (named.array.rows, named.array.is_turned) != (main.array.rows, main.array.is_turned) {
            if own.len() >= 3 {
                let name = quote(named.name.as_bytes());
                points.warn(format!("The array {name} is not laid out as the points are, and was left out."));
            }
        } else if !own.is_empty() {
            if !is_main {
                check(named.index)?;
            }
            for (role, column) in own {
                let kind = column.kind.stored_as(fields::stored_as(role, column.kind.scalar()));
                roles.push(role);
                used.push((named, Column { kind, ..column.clone() }));
            }
        }
    }
    if !POSITION.iter().all(|role| roles.contains(role)) {
        return Err(malformed("the points lack one of x, y and z"));
    }
    let red = roles.iter().position(|&role| role == Role::Red).map(|at| used[at].1.kind.scalar());
    let layout = Layout::new(&roles, red, points)?;
    points.check_count(main.array.rows)?;
    points.reserve(main.array.rows)?;
    let mut row = Row::default();
    each_row(file, &used, points.claim(main.array.rows), &mut |values| {
        roles.iter().zip(values).for_each(|(&role, &value)| row[role as usize] = value);
        layout.push(&row, points)
    })
}
