//! The options of a reconstruction, as flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hermesh::{CenterChoice, CloseHoles, Method, NormalChoice, Options, Subject, Up};
use serde::de::{DeserializeOwned, IntoDeserializer, value};

use crate::failure::Result;

/// Declares a group of flags, each of which sets the field of [`Options`] that has its name.
macro_rules! flags {
    (#[$heading:meta] pub struct $group:ident { $($(#[$about:meta])* $name:ident: $kind:ty,)* }) => {
        #[derive(clap::Args)]
        #[$heading]
        #[command(allow_negative_numbers = true)]
        pub struct $group {
            $($(#[$about])* $name: $kind,)*
        }

        impl $group {
            /// Refuses a value out of range.
            pub fn added_to(&self, mut options: Options) -> Result<Options> {
                $(options.$name.clone_from(&self.$name);)*
                options.validate()?;
                Ok(options)
            }
        }
    };
}

flags! {
    #[command(next_help_heading = "Reconstruction (lengths are in the cloud's own units)")]
    pub struct MethodFlags {
        /// auto is our best, paper the published method, exact the solved system
        #[arg(long, default_value = "auto", value_parser = choice::<Method>(&["auto", "paper", "exact"]))]
        method: Method,
        /// One voxel width for the whole mesh [default: from the local spacing]
        #[arg(long, value_name = "LENGTH")]
        cell_size: Option<f64>,
        /// Divide the chosen cell sizes, from 0.05 to 8: 2 gives four times the triangles
        #[arg(long, value_name = "FACTOR")]
        detail: Option<f64>,
        /// Widen the supports, from 0.25 to 16: more is smoother [default: from the noise]
        #[arg(long, value_name = "FACTOR")]
        support_scale: Option<f64>,
        /// One support size for every centre [default: tuned for each]
        #[arg(long, value_name = "LENGTH")]
        support: Option<f64>,
        /// The regularisation, for the cloud scaled into [-1, 1]³ [default: tuned]
        #[arg(long, value_name = "NUMBER")]
        eta: Option<f64>,
        /// Which points become centres: select is the spherical cover
        #[arg(long, default_value = "auto", value_parser = choice::<CenterChoice>(&["auto", "all", "select"]))]
        centers: CenterChoice,
        /// auto keeps good normals and estimates the rest
        #[arg(long, default_value = "auto", value_parser = choice::<NormalChoice>(&["auto", "given", "estimate"]))]
        normals: NormalChoice,
        /// Where the scanner stood, for files that do not say; repeat it for several places
        #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>)]
        viewpoint: Vec<[f64; 3]>,
        /// The axis that points at the sky [default: found, at any angle]
        #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = choice::<Up>(&["y", "z", "-y"]))]
        up: Option<Up>,
        /// What was scanned, where the guess is wrong [default: guessed]
        #[arg(long, value_parser = choice::<Subject>(&["object", "room", "land"]))]
        subject: Option<Subject>,
        /// Bring the scans into one frame first, from wherever they lie
        #[arg(long)]
        align: bool,
        /// Turn the result inside out
        #[arg(long)]
        flip: bool,
        /// Close holes up to this diameter, or all of them
        #[arg(long, value_name = "DIAMETER|all", value_parser = close_holes)]
        close_holes: Option<CloseHoles>,
        /// Mesh only the points in this box
        #[arg(long, value_name = "MINX,MINY,MINZ,MAXX,MAXY,MAXZ", allow_hyphen_values = true)]
        #[arg(value_parser = numbers::<6>)]
        crop: Option<[f64; 6]>,
        /// Worker threads; the output does not depend on them [default: all cores]
        #[arg(long, value_name = "COUNT")]
        threads: Option<usize>,
    }
}

flags! {
    #[command(next_help_heading = "Finishing")]
    pub struct FinishFlags {
        /// Keep the object that stands on a table or the floor, and drop that and the background
        #[arg(long)]
        isolate: bool,
        /// Drop pieces under this share of the largest one's area; 1 keeps only the largest [default: 0.01 for a solid]
        #[arg(long, value_name = "SHARE")]
        min_piece: Option<f64>,
        /// Make closed, outward pieces with no crossing triangles; land and a floor get a flat base
        #[arg(long)]
        solid: bool,
        /// Make a solid that is a wall this thick behind the surface; with --solid, a hollow one
        #[arg(long, value_name = "LENGTH")]
        thickness: Option<f64>,
        /// Simplify to at most this many triangles
        #[arg(long, value_name = "COUNT")]
        max_triangles: Option<usize>,
        /// Simplify as far as this distance from the full mesh allows
        #[arg(long, value_name = "LENGTH")]
        max_error: Option<f64>,
        /// Bake the cloud's colours and a normal map into atlases this wide, for .glb, .obj or .zip
        #[arg(long, value_name = "PIXELS")]
        texture: Option<usize>,
        /// Stand the mesh level on zero, centred, with the format's up axis and a room's walls square
        #[arg(long)]
        upright: bool,
        /// Scale the mesh so that its longest side has this length; slicers take it as millimetres
        #[arg(long, value_name = "LENGTH")]
        size: Option<f64>,
        /// Multiply the mesh's lengths, for a scan with no true scale
        #[arg(long, value_name = "FACTOR")]
        scale: Option<f64>,
        /// The floor, for --upright and --isolate: once for a place on a flat face, or three times
        #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>)]
        floor: Vec<[f64; 3]>,
    }
}

/// One of `words`, with the meaning that it has in JavaScript.
fn choice<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words)
        .try_map(|word| T::deserialize(IntoDeserializer::<value::Error>::into_deserializer(word)))
}

pub fn numbers<const N: usize>(text: &str) -> std::result::Result<[f64; N], &'static str> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    let advice = if N == 3 {
        "give three numbers with commas, such as 2,-0.5,1.6"
    } else {
        "give six numbers with commas, such as -1,-1,0,1,1,2"
    };
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or(advice)
}

fn close_holes(text: &str) -> std::result::Result<CloseHoles, &'static str> {
    if text == "all" {
        Ok(CloseHoles::All)
    } else {
        text.parse().map(CloseHoles::UpTo).or(Err("give a diameter, or all"))
    }
}
