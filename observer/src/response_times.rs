//! How long the responses to an assertion's trigger took, where it gives them a deadline.

use crate::judgement::{ResponseTimes, StepPlace};
use fedcheck_base::{Time, Value};
use fedcheck_logic::{Assertion, Formula};

const MAX_BINS: i64 = 50;

impl ResponseTimes {
    /// None unless the assertion is `always (trigger -> response)` with one deadline, and both are
    /// known at their own steps: only then is an obligation met at the very step of its response.
    pub(crate) fn of(assertion: &Assertion, has_bins: bool) -> Option<ResponseTimes> {
        assertion.invariant()?;
        let (trigger, owed) = assertion.implication();
        let waits =
            matches!(owed, Formula::Eventually(..) | Formula::Later(..) | Formula::Until(..));
        let (allowed, _) = owed.bound().ends().1.filter(|(upper, _)| *upper > Time::ZERO)?;
        if !waits || trigger?.has_future() || owed.operands().into_iter().any(Formula::has_future) {
            return None;
        }
        let widths = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
        let count = |width: i64| (allowed.nanos() - 1) / width + 1;
        let width = widths.into_iter().find(|&width| count(width) <= MAX_BINS)?;
        Some(ResponseTimes {
            allowed,
            least: owed.bound().ends().0.0,
            fastest: allowed,
            count: 0,
            slowest: Time::ZERO,
            slowest_at: None,
            bin_width: Time::from_nanos(width),
            bins: vec![0; if has_bins { count(width) as usize } else { 0 }],
        })
    }

    /// Adds `count` responses that came at `now`, to triggers at the time of `raised`.
    #[inline]
    pub(crate) fn add(&mut self, raised: StepPlace, count: u64, now: Time, key: &[Option<Value>]) {
        let taken = now - raised.time;
        (self.count, self.fastest) = (self.count + count, self.fastest.min(taken));
        if taken > self.slowest {
            (self.slowest, self.slowest_at) = (taken, Some((raised, key.into())));
        }
        if let Some(last) = self.bins.len().checked_sub(1) {
            self.bins[last.min((taken.nanos() / self.bin_width.nanos()) as usize)] += count;
        }
    }

    /// Ends a run on which `met` triggers were met. One that its own step met raised no obligation.
    pub(crate) fn finish(mut self, met: u64) -> ResponseTimes {
        if met > self.count {
            self.add(StepPlace::default(), met - self.count, Time::ZERO, &[]);
        }
        self
    }
}
