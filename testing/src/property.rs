//! One seeded configuration for every property test.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRunner};
use std::cell::RefCell;

/// How many times more than usual to try: `FEDCHECK_EFFORT`, or 1.
pub fn effort() -> u32 {
    let Some(factor) = std::env::var_os("FEDCHECK_EFFORT") else { return 1 };
    let factor = factor.to_str().and_then(|text| text.parse().ok()).filter(|&factor| factor > 0);
    factor.expect("FEDCHECK_EFFORT is a whole number from 1 up")
}

/// For `proptest!`: the same `cases` on every run, times the [`effort`].
pub fn config(cases: u32) -> Config {
    Config {
        cases: cases * effort(),
        rng_algorithm: RngAlgorithm::XorShift,
        rng_seed: RngSeed::Fixed(1),
        // The seed repeats a failure, so no file has to.
        failure_persistence: None,
        max_shrink_iters: 5000,
        max_shrink_time: 30_000,
        ..Config::default()
    }
}

/// Runs `test` on `cases` values, and if it panics, shows the smallest on which it still does.
///
/// Unlike the body of `proptest!`, `test` may count what it has covered.
#[track_caller]
pub fn check<S: Strategy>(cases: u32, values: S, test: impl FnMut(S::Value)) {
    let test = RefCell::new(test);
    let outcome = TestRunner::new(config(cases)).run(&values, |value| {
        test.borrow_mut()(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}
