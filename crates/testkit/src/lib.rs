//! Test support: seeded random laws, and every model written out state by state.
//!
//! The chains here are slow on purpose and share no numerical code with the solvers that they check.

#![allow(clippy::missing_panics_doc)]

pub mod dense;
mod law;
pub mod queue;

use rand::SeedableRng;
pub use rand_xoshiro::Xoshiro256PlusPlus as Rng;

pub use self::law::{Law, log_uniform};

/// Runs `property` once for each of `cases` seeds, and names the seed if it fails.
pub fn for_seeds(cases: u64, property: impl Fn(&mut Rng)) {
    struct NameOnFailure(u64);
    impl Drop for NameOnFailure {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the property fails for seed {}", self.0);
            }
        }
    }
    for seed in 0..cases {
        let _guard = NameOnFailure(seed);
        property(&mut Rng::seed_from_u64(seed));
    }
}

/// Asserts that `found` is within a relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let error = (found - expected).abs();
    assert!(
        error <= tolerance * expected.abs(),
        "found {found:e}, expected {expected:e}: off by {:.1e}",
        error / expected.abs()
    );
}

/// Asserts that each entry is within a relative `tolerance`, or else within `floor`, of its match.
#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64, floor: f64) {
    assert_eq!(found.len(), expected.len(), "the lengths differ");
    for (&found, &expected) in found.iter().zip(expected) {
        if (found - expected).abs() > floor || found.is_nan() {
            assert_close(found, expected, tolerance);
        }
    }
}
