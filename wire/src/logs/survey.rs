//! Telling when times that were read as seconds look like something else.

use super::calendar::{DAY, SECOND};
use fedcheck_base::Time;

/// How many different times make a sample, and in how many steps they are looked for.
const SAMPLE_TIMES: usize = 100;
const SAMPLE_STEPS: u64 = 10_000;
/// Seconds since 1970, from 1989 to 2103.
const EPOCH_SECONDS: std::ops::Range<i64> = 600_000_000..4_200_000_000;
/// A spreadsheet's days, from 2000 to 2091.
const SERIAL_DAYS: std::ops::Range<i64> = 36_526..70_000;

/// One o'clock: from here on, HHMMSS need have no zero in front.
const LEAST_UNPADDED: i64 = 10_000;

/// The first times of a log.
#[derive(Clone, Default)]
pub(super) struct TimeSurvey {
    /// Nanoseconds, in order and each once.
    sample: Vec<i64>,
    /// Some time has 60 or more in its last two digits or the two before, as no HHMMSS has.
    has_no_clock_digits: bool,
}

fn has_clock_digits(whole: i64) -> bool {
    (0..240_000).contains(&whole) && whole % 100 < 60 && whole / 100 % 100 < 60
}

impl TimeSurvey {
    /// Takes the time of step number `steps`; false once no later time can matter.
    pub fn take(&mut self, time: Time, steps: u64) -> bool {
        let whole = time.nanos() / SECOND;
        self.has_no_clock_digits |= !has_clock_digits(whole);
        let is_sampling = self.sample.len() < SAMPLE_TIMES && steps < SAMPLE_STEPS;
        if is_sampling && let Err(at) = self.sample.binary_search(&time.nanos()) {
            self.sample.insert(at, time.nanos());
        }
        // Seconds since midnight give themselves away within a minute. Smaller numbers are
        // suspected only for their zeros in front, so a fast log of one minute is not followed.
        is_sampling || (!self.has_no_clock_digits && whole >= LEAST_UNPADDED)
    }

    /// What the times may be, if not a count of any unit. `is_padded` if the first is like `0958`.
    pub fn other_notation(&self, is_padded: bool, latest: Time) -> Option<&'static str> {
        let &[first, _, ..] = &self.sample[..] else { return None };
        let is_date = |&nanos: &i64| {
            let (year, month, day) =
                (nanos / SECOND / 10_000, nanos / SECOND / 100 % 100, nanos / SECOND % 100);
            nanos % SECOND == 0
                && (1970..2100).contains(&year)
                && (1..=12).contains(&month)
                && (1..=31).contains(&day)
        };
        // Within one minute, HHMMSS and seconds are the same time apart.
        let minute = |nanos: i64| nanos / SECOND / 100;
        let last = latest.nanos().max(self.sample[self.sample.len() - 1]);
        if !self.has_no_clock_digits
            && minute(first) != minute(last)
            && (is_padded || first / SECOND >= LEAST_UNPADDED)
        {
            Some("clock times with no colons; if so, give a layout such as --time-format %H%M%S")
        } else if self.sample.iter().all(is_date) {
            Some("dates; if so, give --time-format %Y%m%d")
        } else if self.are_days() {
            Some("a spreadsheet's dates, which count days; if so, give --time-unit d")
        } else {
            None
        }
    }

    /// Whether the times have long fractions, which as days are whole seconds or a likely span.
    fn are_days(&self) -> bool {
        let (first, last) = (self.sample[0], self.sample[self.sample.len() - 1]);
        let has_finer_than = |unit: i64| self.sample.iter().any(|nanos| nanos % unit != 0);
        let are_whole_seconds = |margin: i64| {
            let off = |nanos: &i64| nanos % SECOND * (DAY / SECOND) % SECOND;
            self.sample.iter().map(off).all(|off| off.min(SECOND - off) <= margin)
        };
        if SERIAL_DAYS.contains(&(first / SECOND)) {
            // Six places of a day are within 0.044 s; a clock's own microseconds give no more.
            (has_finer_than(1_000_000) && are_whole_seconds(SECOND / 20))
                || (has_finer_than(1_000) && last - first < SECOND)
        } else {
            first > 0 && last < SECOND && has_finer_than(1_000) && are_whole_seconds(SECOND / 1_000)
        }
    }

    /// The usual gap in seconds, if the times are whole and so far apart that they may count a
    /// smaller unit. A `bound` as long as the gap shows that the user expects such gaps.
    pub fn wide_gap(&self, bound: Option<Time>) -> Option<i64> {
        if self.sample.iter().any(|nanos| nanos % SECOND != 0) {
            return None;
        }
        let seconds: Vec<_> = self.sample.iter().map(|nanos| nanos / SECOND).collect();
        let mut gaps: Vec<_> = seconds.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable();
        let (least, median) = (*gaps.first()?, gaps[gaps.len() / 2]);
        let exceeds_bound = |gap| bound.map(|bound| Time::from_seconds(gap) > bound);
        let is_wide = if EPOCH_SECONDS.contains(&seconds[0]) {
            median >= 100_000 && exceeds_bound(median) != Some(false)
        } else {
            (median >= 500 && exceeds_bound(median) != Some(false))
                || (gaps.len() >= 20 && least >= 10 && exceeds_bound(least) == Some(true))
        };
        is_wide.then_some(median)
    }
}
