//! Shrinking for a generator that is written as plain code.
//!
//! The generator's random choices are recorded. To shrink its value, choices are left out or made
//! smaller and the generator runs again, so the result is always a value that it could have made.

use crate::shrink::Shrinking;
use fastrand::Rng;
use proptest::strategy::Strategy;
use std::fmt::Debug;
use std::ops::{Bound, RangeBounds};
use std::rc::Rc;

/// A source of choices. The lowest of each should give the simplest value, and end any recursion.
pub struct Choices {
    made: Vec<u64>,
    next: usize,
    /// Makes the choices past the end of `made`. Without it they are the lowest.
    random: Option<Rng>,
}

/// The values of `generate`, which shrink.
pub fn drawn<T: Debug>(generate: impl Fn(&mut Choices) -> T) -> impl Strategy<Value = T> {
    let generate = Rc::new(generate);
    let again = generate.clone();
    let make = move |random: &mut Rng| {
        let mut choices = Choices::with_seed(random.u64(..));
        generate(&mut choices);
        choices.made
    };
    Shrinking { make, smaller: |made: &Vec<u64>| smaller(made) }
        .prop_map(move |made| again(&mut Choices { made, next: 0, random: None }))
}

/// Each with a stretch of choices left out or made the lowest, the longest stretches first.
fn smaller(made: &[u64]) -> Vec<Vec<u64>> {
    let mut all = Vec::new();
    let halves = std::iter::successors(Some(made.len()), |length| Some(length / 2));
    for length in halves.take_while(|&length| length > 4).chain([4, 3, 2, 1]) {
        for start in (0..made.len()).step_by(length) {
            let end = made.len().min(start + length);
            all.push([&made[..start], &made[end..]].concat());
            if made[start..end].iter().any(|&choice| choice > 0) {
                all.push([&made[..start], &vec![0; end - start], &made[end..]].concat());
            }
        }
    }
    for (at, &choice) in made.iter().enumerate().filter(|&(_, &choice)| choice > 1) {
        all.push([&made[..at], &[choice / 2], &made[at + 1..]].concat());
    }
    all
}

macro_rules! whole_numbers {
    ($($type:ident)*) => {$(
        /// A number in `range`.
        pub fn $type(&mut self, range: impl RangeBounds<$type>) -> $type {
            let least = match range.start_bound() {
                Bound::Included(&least) => least,
                Bound::Excluded(&below) => below + 1,
                Bound::Unbounded => $type::MIN,
            } as i128;
            let most = match range.end_bound() {
                Bound::Included(&most) => most,
                Bound::Excluded(&above) => above - 1,
                Bound::Unbounded => $type::MAX,
            } as i128;
            (least + i128::from(self.up_to((most - least) as u64))) as $type
        }
    )*};
}

impl Choices {
    /// Random choices.
    pub fn with_seed(seed: u64) -> Choices {
        Choices { made: Vec::new(), next: 0, random: Some(Rng::with_seed(seed)) }
    }

    fn up_to(&mut self, most: u64) -> u64 {
        if let Some(random) = &mut self.random {
            self.made.push(random.u64(..=most));
        }
        self.next += 1;
        self.made.get(self.next - 1).map_or(0, |&choice| choice.min(most))
    }

    whole_numbers!(u8 u32 u64 usize i64);

    /// True or false, evenly.
    pub fn bool(&mut self) -> bool {
        self.one_in(2)
    }

    /// True once in `odds` times. It shrinks to false.
    pub fn one_in(&mut self, odds: u32) -> bool {
        self.u32(..odds) == odds - 1
    }

    /// One of `all`. It shrinks to the first.
    pub fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.usize(..all.len())].clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::test_runner::{TestCaseError, TestError, TestRunner};

    fn smallest<S: Strategy>(values: S, fails: impl Fn(&S::Value) -> bool) -> S::Value {
        let test = |value| if fails(&value) { Err(TestCaseError::fail("")) } else { Ok(()) };
        match TestRunner::new(crate::config(100)).run(&values, test) {
            Err(TestError::Fail(_, value)) => value,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_failing_value_shrinks() {
        let lists = drawn(|c| (0..c.u8(..30)).map(|_| c.i64(-5..50)).collect::<Vec<_>>());
        assert_eq!(smallest(lists, |list| list.contains(&7)), [7]);

        let recipe = crate::Recipe { atoms: 3, depth: 5, future: true, past: true, timed: true };
        let formula = smallest(crate::formulas(recipe), |f| f.has_past() && f.has_future());
        assert!(
            !formula.is_timed() && format!("{formula:?}").matches("Atom(").count() <= 2,
            "{formula:?}"
        );

        let model = smallest(crate::models(), |model| model.contains("restart"));
        assert!(model.matches("=>").count() <= 5, "{model:?}");
    }
}
