//! What a column or property means, by its name, and the row of values that readers fill.

use glam::{BVec3, DQuat, DVec3};

use super::collect::{Collector, ColorRange, NO_COLOR, Splat};
use super::fault::{malformed, quote};
use super::number::Scalar;
use crate::{Error, ErrorCode, Result};

/// The meaning of a value, and its place in a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    X,
    Y,
    Z,
    NormalX,
    NormalY,
    NormalZ,
    Red,
    Green,
    Blue,
    SplatRed,
    SplatGreen,
    SplatBlue,
    /// Its logit.
    Opacity,
    /// The logarithms of a splat's sizes.
    SizeX,
    SizeY,
    SizeZ,
    TurnW,
    TurnX,
    TurnY,
    TurnZ,
    /// `0x00RRGGBB` in one value.
    Packed,
    Ignored,
}

pub const POSITION: [Role; 3] = [Role::X, Role::Y, Role::Z];
pub const NORMAL: [Role; 3] = [Role::NormalX, Role::NormalY, Role::NormalZ];
pub const COLOR: [Role; 3] = [Role::Red, Role::Green, Role::Blue];
const SPLAT: [Role; 3] = [Role::SplatRed, Role::SplatGreen, Role::SplatBlue];

/// One point's values, indexed by `Role as usize`.
pub type Row = [f64; Role::Ignored as usize + 1];

/// Each role's names, in lower case and without punctuation, the surest first.
const NAMES: [(Role, &str); 21] = [
    (
        Role::X,
        "x px posx positionx pointx points0 coordx xcoord xcoordinate cartesianx easting east e longitude lon long lng",
    ),
    (Role::Y, "y py posy positiony pointy points1 coordy ycoord ycoordinate cartesiany northing north n latitude lat"),
    (
        Role::Z,
        "z pz posz positionz pointz points2 coordz zcoord zcoordinate cartesianz elevation elev height altitude alt h",
    ),
    (Role::NormalX, "nx normalx normalsx normx xnormal normals0 normal0"),
    (Role::NormalY, "ny normaly normalsy normy ynormal normals1 normal1"),
    (Role::NormalZ, "nz normalz normalsz normz znormal normals2 normal2"),
    (Role::Red, "r red rf diffusered colorr colourr colorred colourred rgb0"),
    (Role::Green, "g green gf diffusegreen colorg colourg colorgreen colourgreen rgb1"),
    (Role::Blue, "b blue bf diffuseblue colorb colourb colorblue colourblue rgb2"),
    (Role::SplatRed, "fdc0"),
    (Role::SplatGreen, "fdc1"),
    (Role::SplatBlue, "fdc2"),
    (Role::Opacity, "opacity"),
    (Role::SizeX, "scale0"),
    (Role::SizeY, "scale1"),
    (Role::SizeZ, "scale2"),
    (Role::TurnW, "rot0"),
    (Role::TurnX, "rot1"),
    (Role::TurnY, "rot2"),
    (Role::TurnZ, "rot3"),
    (Role::Packed, "rgb rgba"),
];

/// What CloudCompare and ROS put before a name, and what people put after one.
const PREFIXES: [&str; 2] = ["scalar_", "field."];
const UNITS: [&str; 9] = ["_m", "_mm", "_cm", "_km", "_um", "_ft", " m", " mm", "/m"];

/// `name` in lower case, without punctuation or a unit in brackets: `Normal_X [m]` gives `normalx`.
fn plain_name(name: &[u8]) -> Vec<u8> {
    let name = name.split(|byte| b"([".contains(byte)).next().unwrap_or(name);
    name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}

impl Role {
    /// The role that `name` stands for, and the name's rank among that role's.
    fn of(name: &[u8]) -> (Self, usize) {
        let name = name.to_ascii_lowercase();
        let bare = PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix.as_bytes())).unwrap_or(&name);
        let bare = UNITS.iter().find_map(|unit| bare.strip_suffix(unit.as_bytes())).unwrap_or(bare);
        let (plain, handicap) = (plain_name(bare), if bare.len() < name.len() { 100 } else { 0 });
        let rank = |names: &str| names.split(' ').position(|known| known.as_bytes() == plain);
        NAMES.iter().find_map(|&(role, names)| Some((role, rank(names)? + handicap))).unwrap_or((Self::Ignored, 0))
    }

    pub fn name(self) -> &'static str {
        NAMES.get(self as usize).and_then(|(_, names)| names.split(' ').next()).unwrap_or("_")
    }
}

/// The role of each of `names`. Of two names for one role the surer has it: `z` before `height`.
pub fn roles(names: &[&[u8]]) -> Vec<Role> {
    let found: Vec<_> = names.iter().map(|name| Role::of(name)).collect();
    let mut roles = vec![Role::Ignored; names.len()];
    for (role, _) in NAMES {
        if let Some(column) = (0..names.len()).filter(|&at| found[at].0 == role).min_by_key(|&at| found[at].1) {
            roles[column] = role;
        }
    }
    roles
}

/// Whether the `names` of the columns with these `roles` make X a longitude and Y a latitude.
pub fn are_degrees<'a>(names: impl Iterator<Item = &'a [u8]>, roles: &[Role]) -> bool {
    let is_angle = |&(name, &role): &(&[u8], &Role)| Role::of(name).0 == role && plain_name(name).starts_with(b"l");
    names.zip(roles).filter(|(_, role)| [Role::X, Role::Y].contains(role)).filter(is_angle).count() == 2
}

/// The roles that the `columns` option names.
pub fn from_option(names: &str) -> Result<Vec<Role>> {
    let refuse = |cause: String| Err(Error::new(ErrorCode::InvalidOption, format!("columns {cause}")));
    let mut roles = Vec::new();
    // A cell with no name skips its column, as `_` does. After the last name, it says nothing.
    let cells =
        names.trim_end_matches([',', ' ']).split(',').map(|cell| if cell.trim().is_empty() { "_" } else { cell });
    for name in cells.flat_map(str::split_whitespace) {
        let (role, _) = Role::of(name.as_bytes());
        if name != "_" && role as usize > Role::Blue as usize {
            return refuse(format!("takes x, y, z, nx, ny, nz, r, g, b and _, not {}", quote(name.as_bytes())));
        }
        if name != "_" && roles.contains(&role) {
            return refuse(format!("names {} twice", role.name()));
        }
        roles.push(role);
    }
    for group in [POSITION, NORMAL, COLOR] {
        let wanted = group == POSITION || group.iter().any(|role| roles.contains(role));
        if let Some(missing) = group.iter().find(|role| wanted && !roles.contains(role)) {
            return refuse(format!("must name {} too", missing.name()));
        }
    }
    Ok(roles)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ColorSource {
    None,
    Channels,
    Packed,
    Splat,
}

/// Which of a [`Row`]'s values a file has.
pub struct Layout {
    colors: ColorSource,
    /// The points are splats, with an opacity.
    splats: bool,
    /// Which of their sizes they have. Flat ones have two.
    sizes: BVec3,
}

impl Layout {
    /// Tells `points` what to expect. `red` is the type of the red channel, where the file declares one.
    pub fn new(roles: &[Role], red: Option<Scalar>, points: &mut Collector) -> Result<Self> {
        if let Some(missing) = POSITION.iter().find(|role| !roles.contains(role)) {
            return Err(malformed(format!("the header gives the points no {} coordinate", missing.name())));
        }
        let has = |group: &[Role]| group.iter().all(|role| roles.contains(role));
        for (group, things) in [(NORMAL, "normals"), (COLOR, "colours")] {
            if !has(&group) && group.iter().filter(|role| roles.contains(role)).count() == 2 {
                points.warn(format!("The {things} lack one of their three values, and were left out."));
            }
        }
        let sources =
            [(&COLOR[..], ColorSource::Channels), (&[Role::Packed], ColorSource::Packed), (&SPLAT, ColorSource::Splat)];
        let colors = sources.iter().find(|(group, _)| has(group)).map_or(ColorSource::None, |&(_, source)| source);
        let range = match colors {
            ColorSource::Channels if red.is_none_or(Scalar::is_float) => ColorRange::Unit,
            _ => ColorRange::Byte,
        };
        points.expect_attributes(has(&NORMAL), (colors != ColorSource::None).then_some(range));
        let splats = has(&SPLAT) && has(&[Role::Opacity]);
        let sizes = BVec3::from([Role::SizeX, Role::SizeY, Role::SizeZ].map(|role| has(&[role])));
        if splats {
            points.expect_splats();
        }
        Ok(Self { colors, splats, sizes })
    }

    #[inline]
    pub fn push(&self, row: &Row, points: &mut Collector) -> Result<()> {
        let value = |role: Role| row[role as usize];
        let triple = |first: Role| [row[first as usize], row[first as usize + 1], row[first as usize + 2]];
        let color = match self.colors {
            ColorSource::None => NO_COLOR,
            ColorSource::Channels => triple(Role::Red),
            ColorSource::Packed => [16, 8, 0].map(|shift| f64::from((value(Role::Packed) as u32 >> shift) as u8)),
            ColorSource::Splat => {
                Splat::color_of(triple(Role::SplatRed).into()).to_array().map(|it| it.clamp(0.0, 1.0) * 255.0)
            }
        };
        if !self.splats {
            return points.push(triple(Role::X), triple(Role::NormalX), color);
        }
        let size = DVec3::select(self.sizes, DVec3::from(triple(Role::SizeX)).exp(), DVec3::ZERO);
        points.push_splat(Splat {
            position: triple(Role::X).into(),
            normal: triple(Role::NormalX).into(),
            size,
            rotation: DQuat::from_vec4(DVec3::from(triple(Role::TurnX)).extend(value(Role::TurnW))),
            color: Splat::color_of(triple(Role::SplatRed).into()),
            opacity: 1.0 / (1.0 + (-value(Role::Opacity)).exp()),
        })
    }
}

/// The type to decode a binary value as: a packed colour is bits, and a colour byte has no sign, whatever they claim.
pub fn stored_as(role: Role, declared: Scalar) -> Scalar {
    match (role, declared) {
        (Role::Packed, Scalar::F32 | Scalar::I32) => Scalar::U32,
        (Role::Red | Role::Green | Role::Blue, Scalar::I8) => Scalar::U8,
        _ => declared,
    }
}

/// The bits of a packed colour that was printed as `value`: PCL has printed both the integer and the float.
pub fn packed_from_text(value: f64) -> f64 {
    let is_integer = value.fract() == 0.0 && (f64::from(i32::MIN)..=f64::from(u32::MAX)).contains(&value);
    f64::from(if is_integer { value as i64 as u32 } else { (value as f32).to_bits() })
}
