//! Episodes and response times, in words.

use crate::words::{bindings, counted, duration_in_words};
use crate::{Episode, ResponseTimes, Site, Worst};
use fedcheck_base::{Time, TimeStyle};

/// A longer term is a formula, which the requirement's words say better.
const MAX_TERM_CHARS: usize = 60;

/// What to call a quantity.
pub fn quantity(term: &str) -> &str {
    if term.chars().count() <= MAX_TERM_CHARS { term } else { "the value" }
}

/// Exact below a minute, and in two units above.
pub fn length(time: Time) -> String {
    if time < Time::from_seconds(60) { format!("{time} s") } else { duration_in_words(time) }
}

impl Episode {
    /// `300 violations in 2.99 s`
    pub fn size(&self) -> String {
        let at_least = if self.cut { "at least " } else { "" };
        let count = counted(self.count, "violation");
        match self.last.time.0 - self.first.time.0 {
            Time::ZERO => format!("{at_least}{count}"),
            time => format!("{at_least}{count} in {}", length(time)),
        }
    }

    /// `run.csv:401 (step 399, time 14:02:11.99): 300 violations in 2.99 s`, if it has more than one.
    pub fn end_in_words(&self) -> Option<String> {
        let last = &self.last;
        let place = format!("{} (step {}, time {})", last.address(), last.step, last.when());
        (self.count > 1).then(|| format!("{place}: {}", self.size()))
    }
}

impl Worst {
    /// `speed = 131.5 at line 250 (time 14:02:10.5), against an upper limit of 100`
    pub fn in_words(&self, context: Option<&Site>) -> String {
        let Worst { value, limit, at, .. } = self;
        let place = match context {
            Some(site) if site.step == at.step => String::new(),
            _ => format!(" at {} (time {})", at.address_after(context), at.when()),
        };
        let side = if self.upper { "an upper" } else { "a lower" };
        format!("{} = {value}{place}, against {side} limit of {limit}", quantity(&self.term))
    }
}

impl ResponseTimes {
    /// The unit of the bound, if that is finer than a second.
    pub fn unit(&self) -> TimeStyle {
        let unit = self.bound.rsplit(' ').next().and_then(Time::unit);
        let finer = unit.filter(|&nanos| Time::from_nanos(nanos) < Time::from_seconds(1));
        finer.map_or(TimeStyle::Seconds, TimeStyle::count_of)
    }

    fn length(&self, time: Time) -> String {
        match self.unit() {
            TimeStyle::Seconds => length(time),
            unit => unit.show(time),
        }
    }

    /// `smallest margin 0.8 s: the slowest response took 4.2 s of 5 s`, if any came.
    pub fn margin_in_words(&self) -> Option<String> {
        let [margin, slowest] =
            [self.allowed.0 - self.slowest.0, self.slowest.0].map(|it| self.length(it));
        let words = format!(
            "smallest margin {margin}: the slowest response took {slowest} of {}",
            self.bound
        );
        (self.count > 0).then_some(words)
    }

    /// `run.csv:12, time 14:02:09, t = 03000`: the trigger of the slowest.
    pub fn place_in_words(&self) -> Option<String> {
        let site = self.raised.as_ref()?;
        let gap = if self.bindings.is_empty() { "" } else { ", " };
        Some(format!("{}, time {}{gap}{}", site.address(), site.when(), bindings(&self.bindings)))
    }
}
