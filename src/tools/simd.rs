//! Vectors of four floats everywhere, and of eight where the processor has AVX2.
//!
//! Kernels put one query in each lane and never sum across lanes or fuse a multiply with an add,
//! so their results do not depend on the width.

use std::ops::{Add, Div, Mul, Sub};

use wide::{f32x4, i32x4};

/// The widest vector, in floats. Buffers are padded to it.
pub(crate) const MAX_LANES: usize = if cfg!(target_arch = "x86_64") { 8 } else { 4 };

/// The operations that the kernels need. None is given a NaN.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const COUNT: usize;
    fn splat(value: f32) -> Self;
    /// A constant that stays in a register. Browsers rebuild one that they can see in every turn of a loop.
    #[inline(always)]
    fn held(value: f32) -> Self {
        Self::splat(std::hint::black_box(value))
    }
    /// Reads the first `COUNT` floats.
    fn load(from: &[f32]) -> Self;
    /// Writes the first `COUNT` floats.
    fn store(self, to: &mut [f32]);
    fn sqrt(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, bits: Self) -> Self;
    fn or(self, bits: Self) -> Self;
    /// All ones in the lanes where `self < other`, and zeros in the rest.
    fn less(self, other: Self) -> Self;
    /// Lane k's sign as bit k.
    fn sign_bits(self) -> u32;
    /// Takes the lanes' bits as integers, and adds 1 to those where `mask` is all ones.
    fn tally(self, mask: Self) -> Self;
}

/// A point or a direction in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Triple<L>(pub(crate) [L; 3]);

impl<L: Lanes> Triple<L> {
    #[inline(always)]
    pub(crate) fn splat(value: &[f32; 3]) -> Self {
        Self([L::splat(value[0]), L::splat(value[1]), L::splat(value[2])])
    }

    #[inline(always)]
    pub(crate) fn load<const N: usize>(columns: &[[f32; N]; 3], at: usize) -> Self {
        Self([L::load(&columns[0][at..]), L::load(&columns[1][at..]), L::load(&columns[2][at..])])
    }

    #[inline(always)]
    pub(crate) fn store<const N: usize>(self, columns: &mut [[f32; N]; 3], at: usize) {
        self.0[0].store(&mut columns[0][at..]);
        self.0[1].store(&mut columns[1][at..]);
        self.0[2].store(&mut columns[2][at..]);
    }

    #[inline(always)]
    pub(crate) fn minus(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1], self.0[2] - other.0[2]])
    }

    #[inline(always)]
    pub(crate) fn plus_scaled(self, other: Self, by: L) -> Self {
        Self([self.0[0] + other.0[0] * by, self.0[1] + other.0[1] * by, self.0[2] + other.0[2] * by])
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> L {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }
}

impl Lanes for f32x4 {
    const COUNT: usize = 4;
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self::splat(value)
    }
    #[inline(always)]
    fn load(from: &[f32]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..4]))
    }
    #[inline(always)]
    fn store(self, to: &mut [f32]) {
        to[..4].copy_from_slice(self.as_array());
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.fast_min(other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }
    #[inline(always)]
    fn and(self, bits: Self) -> Self {
        self & bits
    }
    #[inline(always)]
    fn or(self, bits: Self) -> Self {
        self | bits
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.simd_lt(other)
    }
    #[inline(always)]
    fn sign_bits(self) -> u32 {
        self.to_bitmask()
    }
    #[inline(always)]
    fn tally(self, mask: Self) -> Self {
        bytemuck::cast(bytemuck::cast::<_, i32x4>(self) - bytemuck::cast::<_, i32x4>(mask))
    }
}

/// Calls an `#[inline(always)]` function that is generic in its [`Lanes`] with the widest that the processor has.
#[cfg(target_arch = "x86_64")]
macro_rules! widest {
    ($kernel:ident$(::<$constant:tt>)?($($argument:expr),* $(,)?)) => {
        match $crate::tools::simd::avx2::Present::detect() {
            Some(proof) => proof.run(
                #[inline(always)]
                || widest!(@with $crate::tools::simd::avx2::Eight, $kernel $(, $constant)?; $($argument),*),
            ),
            None => widest!(@with wide::f32x4, $kernel $(, $constant)?; $($argument),*),
        }
    };
    (@with $lanes:ty, $kernel:ident $(, $constant:tt)?; $($argument:expr),*) => {{
        #[cfg(test)]
        $crate::tools::simd::trial::note::<$lanes>(file!(), line!(), column!());
        $kernel::<$lanes $(, $constant)?>($($argument),*)
    }};
}
#[cfg(not(target_arch = "x86_64"))]
macro_rules! widest {
    ($kernel:ident$(::<$constant:tt>)?($($argument:expr),* $(,)?)) => {
        $kernel::<wide::f32x4 $(, $constant)?>($($argument),*)
    };
}
pub(crate) use widest;

/// The name of the instructions that [`widest`] picks.
pub(crate) fn name() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if avx2::Present::detect().is_some() {
        return "avx2";
    }
    let known = [
        (cfg!(target_feature = "sse2"), "sse2"),
        (cfg!(target_feature = "neon"), "neon"),
        (cfg!(target_feature = "simd128"), "simd128"),
    ];
    known.into_iter().find_map(|(present, name)| present.then_some(name)).unwrap_or("none")
}

/// Lets a test hold one pool of threads to four lanes, and see which kernels ran there at which width.
#[cfg(all(test, target_arch = "x86_64"))]
pub(crate) mod trial {
    use std::cell::OnceCell;
    use std::collections::BTreeSet;
    use std::path::PathBuf;
    use std::sync::{Arc, Mutex};

    /// A place in the source that calls a kernel.
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub(crate) struct Site {
        pub(crate) file: PathBuf,
        pub(crate) line: u32,
        pub(crate) column: u32,
    }

    struct Trial {
        most_lanes: usize,
        calls: Mutex<BTreeSet<(Site, usize)>>,
    }

    thread_local! {
        static TRIAL: OnceCell<Arc<Trial>> = const { OnceCell::new() };
    }

    /// Runs `work` with at most this many lanes. Also returns the sites that it reached, each with its count of lanes.
    pub(crate) fn run<T: Send>(most_lanes: usize, work: impl FnOnce() -> T + Send) -> (T, BTreeSet<(Site, usize)>) {
        let trial = Arc::new(Trial { most_lanes, calls: Mutex::default() });
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        pool.broadcast(|_| TRIAL.with(|own| assert!(own.set(Arc::clone(&trial)).is_ok())));
        let result = pool.install(work);
        (result, std::mem::take(&mut trial.calls.lock().unwrap()))
    }

    pub(super) fn is_narrow() -> bool {
        TRIAL.with(|own| own.get().is_some_and(|trial| trial.most_lanes < 8))
    }

    pub(crate) fn note<L: super::Lanes>(file: &str, line: u32, column: u32) {
        TRIAL.with(|own| {
            if let Some(trial) = own.get() {
                trial.calls.lock().unwrap().insert((Site { file: file.into(), line, column }, L::COUNT));
            }
        });
    }
}

/// `wide` picks its instructions at compile time, so the run-time choice is made here.
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2 {
    use std::arch::x86_64::*;
    use std::ops::{Add, Div, Mul, Sub};

    /// Proof that the processor has AVX2.
    pub(crate) struct Present(());

    impl Present {
        #[inline(always)]
        pub(crate) fn detect() -> Option<Self> {
            #[cfg(test)]
            if super::trial::is_narrow() {
                return None;
            }
            is_x86_feature_detected!("avx2").then_some(Self(()))
        }

        #[inline(always)]
        pub(crate) fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
            #[target_feature(enable = "avx2")]
            fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            // SAFETY: `self` exists only after detection.
            unsafe { enabled(kernel) }
        }
    }

    /// Eight lanes. Nothing but `widest!` may name this type.
    #[derive(Clone, Copy)]
    pub(crate) struct Eight(__m256);

    macro_rules! intrinsic {
        ($call:expr) => {
            // SAFETY: `widest!` uses `Eight` only under `Present::run`. Loads and stores slice eight floats first.
            unsafe { $call }
        };
    }

    macro_rules! binary {
        ($($name:ident = $intrinsic:expr),*) => {$(
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(intrinsic!($intrinsic(self.0, other.0)))
            }
        )*};
    }

    impl Add for Eight {
        type Output = Self;
        binary!(add = _mm256_add_ps);
    }

    impl Sub for Eight {
        type Output = Self;
        binary!(sub = _mm256_sub_ps);
    }

    impl Div for Eight {
        type Output = Self;
        binary!(div = _mm256_div_ps);
    }

    impl Mul for Eight {
        type Output = Self;
        binary!(mul = _mm256_mul_ps);
    }

    impl super::Lanes for Eight {
        const COUNT: usize = 8;
        binary!(min = _mm256_min_ps, max = _mm256_max_ps, and = _mm256_and_ps, or = _mm256_or_ps);
        binary!(less = _mm256_cmp_ps::<_CMP_LT_OQ>);
        #[inline(always)]
        fn splat(value: f32) -> Self {
            Self(intrinsic!(_mm256_set1_ps(value)))
        }
        #[inline(always)]
        fn load(from: &[f32]) -> Self {
            Self(intrinsic!(_mm256_loadu_ps(from[..8].as_ptr())))
        }
        #[inline(always)]
        fn store(self, to: &mut [f32]) {
            intrinsic!(_mm256_storeu_ps(to[..8].as_mut_ptr(), self.0));
        }
        #[inline(always)]
        fn sqrt(self) -> Self {
            Self(intrinsic!(_mm256_sqrt_ps(self.0)))
        }
        #[inline(always)]
        fn sign_bits(self) -> u32 {
            intrinsic!(_mm256_movemask_ps(self.0)) as u32
        }
        #[inline(always)]
        fn tally(self, mask: Self) -> Self {
            Self(intrinsic!(_mm256_castsi256_ps(_mm256_sub_epi32(
                _mm256_castps_si256(self.0),
                _mm256_castps_si256(mask.0)
            ))))
        }
    }
}
