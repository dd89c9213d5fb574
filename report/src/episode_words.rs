//! Episodes and response times, in words.

use crate::words::{bindings, counted, duration_in_words};
use crate::{Episode, Outcome, ResponseTimes, Site, Worst};
use fedcheck_base::{Time, TimeStyle};
use serde_json::{Map, Value};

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
        let is_numbered = self.first.english.as_ref().is_some_and(|english| english.numbered);
        match self.last.time.0 - self.first.time.0 {
            time if time == Time::ZERO || is_numbered => format!("{at_least}{count}"),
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

/// The unit of a bound such as `200 ms`, if that is finer than a second.
pub fn unit_of(bound: &str) -> TimeStyle {
    let unit = bound.rsplit(' ').next().and_then(Time::unit);
    let finer = unit.filter(|&nanos| Time::from_nanos(nanos) < Time::from_seconds(1));
    finer.map_or(TimeStyle::Seconds, TimeStyle::count_of)
}

impl Outcome {
    /// `smallest margin 0.8 s: the slowest response took 4.2 s of 5 s`, if any came in time.
    pub fn margin_in_words(&self) -> Option<String> {
        let times = self.response_times.as_ref().filter(|times| times.count > 0)?;
        let show = |time: Time| match unit_of(&times.bound) {
            TimeStyle::Seconds => length(time),
            unit => unit.show(time),
        };
        let (early, late) = times.margins();
        let words = match early.filter(|&early| early < late) {
            Some(early) => {
                let [margin, fastest, least] = [early, times.fastest.0, times.least.0].map(show);
                format!(
                    "smallest margin {margin}: the fastest response took {fastest}, and must take {least}"
                )
            }
            None => {
                let [margin, slowest] = [late, times.slowest.0].map(show);
                format!(
                    "smallest margin {margin}: the slowest response took {slowest} of {}",
                    times.bound
                )
            }
        };
        // One that was late, or has not come, may have a smaller one.
        let is_of_all = self.violation_count == 0 && self.pending_count == 0;
        Some(if is_of_all {
            words
        } else {
            format!("of the {} answered in time, {words}", times.count)
        })
    }

    /// A key by the fields that its values come from: `entity_id = 1:3001:68`.
    pub fn key_in_words(&self, key: &Map<String, Value>) -> String {
        let field = |name: &String| {
            self.key_fields.get(name).and_then(Value::as_str).unwrap_or(name).into()
        };
        let mut named: Map<_, _> = key.iter().map(|(name, it)| (field(name), it.clone())).collect();
        // `entity_id` says what `entity_id.site` would.
        let records: Vec<_> = named.keys().map(|name| format!("{name}.")).collect();
        named.retain(|name, _| !records.iter().any(|record| name.starts_with(record)));
        bindings(&named)
    }
}

impl ResponseTimes {
    /// How near a response came to being early, if one can be, and to being late.
    pub fn margins(&self) -> (Option<Time>, Time) {
        let early = (self.least.0 > Time::ZERO).then(|| self.fastest.0 - self.least.0);
        (early, self.allowed.0 - self.slowest.0)
    }
}
