//! Progress and cancellation.

/// A step of a reconstruction, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Sorting the points, and dropping repeats.
    Index,
    /// Measuring spacing and noise, and dropping strays.
    Survey,
    /// Estimating and orienting normals.
    Normals,
    /// Choosing centres, supports and coefficients.
    Centers,
    /// Evaluating the field and contouring it.
    Contour,
    /// Joining the blocks and cleaning the mesh.
    Clean,
}

impl Stage {
    /// The stage's key in the report's `seconds`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Survey => "survey",
            Self::Normals => "normals",
            Self::Centers => "centers",
            Self::Contour => "contour",
            Self::Clean => "clean",
        }
    }
}

/// Watches a job, and may stop it. Both methods are called often and from any worker thread, so keep them cheap.
/// `&()` is the monitor that does neither.
pub trait Monitor: Sync {
    /// `fraction` of `stage` is done, from 0 to 1. Calls from different threads may arrive slightly out of order.
    fn progress(&self, stage: Stage, fraction: f32) {
        let _ = (stage, fraction);
    }

    /// Once this is true it must stay true, and the job ends with [`ErrorCode::Cancelled`](crate::ErrorCode).
    fn cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}
