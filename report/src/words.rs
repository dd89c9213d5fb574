//! The phrases that every format of a report shares.

use super::{
    Doubt, Loss, NearMiss, Obligation, Outcome, RunSummary, Seconds, Site, Violation, Wording,
};
use crate::episode_words::unit_of;
use fedcheck_base::{Time, TimeStyle, Verdict};
use serde_json::{Map, Value};
use std::fmt::Display;

/// Nobody takes in a longer clause.
pub const MAX_READABLE_CHARS: usize = 200;

/// `1 violation`, `2 violations`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `t = 03000, n = 2`, with `absent` for a null.
pub fn assignments(values: &Map<String, Value>, absent: &str) -> String {
    let assignment = |(name, value): (&String, &Value)| match value {
        Value::Null => format!("{name} {absent}"),
        Value::String(text) => format!("{name} = {text}"),
        other => format!("{name} = {other}"),
    };
    values.iter().map(assignment).collect::<Vec<_>>().join(", ")
}

pub fn bindings(bindings: &Map<String, Value>) -> String {
    assignments(bindings, "= any other value")
}

/// `1.5 s`, or on a run with no times `2 steps`.
fn exact_length(length: Time, english: Option<&Wording>) -> String {
    if english.is_none_or(|english| !english.numbered) {
        return format!("{length} s");
    }
    // Rounded up, since what comes at the open end of a bound is a whole step out.
    let step = Time::from_seconds(1).nanos().unsigned_abs();
    counted(length.nanos().unsigned_abs().div_ceil(step), "step")
}

fn after(later: Seconds, earlier: Seconds, english: Option<&Wording>) -> String {
    format!("{} later", exact_length(later.0 - earlier.0, english))
}

/// The same, in the unit of the bound that set a deadline.
fn after_bound(deadline: Seconds, raised: Seconds, english: Option<&Wording>) -> String {
    let bound = english.and_then(|english| english.bound.as_ref());
    bound.map_or_else(|| after(deadline, raised, english), |bound| format!("{bound} later"))
}

/// A length of time in its two largest units, such as `3 h 12 min`, so that a wrong unit shows.
pub fn duration_in_words(duration: fedcheck_base::Time) -> String {
    const UNITS: [(i64, &str); 5] =
        [(31_557_600, "years"), (86_400, "days"), (3_600, "h"), (60, "min"), (1, "s")];
    let (nanos, seconds) = (duration.nanos(), duration.nanos() / 1_000_000_000);
    let part = |count: i64, unit: &str| match count {
        1 if unit.len() > 3 => format!("1 {}", unit.trim_end_matches('s')),
        _ => format!("{count} {unit}"),
    };
    for (&(large, name), &(small, small_name)) in UNITS.iter().zip(&UNITS[1..]) {
        match (seconds / large, seconds % large / small) {
            (0, _) => {}
            (count, 0) => return part(count, name),
            (count, rest) => return format!("{} {}", part(count, name), part(rest, small_name)),
        }
    }
    let (thousandth, unit) = match nanos {
        1..1_000_000 => (1, "us"),
        1_000_000..1_000_000_000 => (1_000, "ms"),
        _ => (1_000_000, "s"),
    };
    format!("{} {unit}", (nanos / thousandth) as f64 / 1000.0)
}

impl Site {
    /// Its time, as its run writes times.
    pub fn when(&self) -> String {
        self.style.show(self.time.0)
    }

    /// `exercise.csv:12`, as editors and terminals link it.
    pub fn address(&self) -> String {
        match (self.line, self.packet) {
            (Some(line), _) => format!("{}:{line}", self.file),
            (_, Some(packet)) => format!("{} packet {packet}", self.file),
            _ => self.file.clone(),
        }
    }

    /// `line 12`, for a reader who has just been told of `context`.
    pub fn address_after(&self, context: Option<&Site>) -> String {
        match (self.line, self.packet) {
            _ if context.is_none_or(|context| context.file != self.file) => self.address(),
            (Some(line), _) => format!("line {line}"),
            (_, Some(packet)) => format!("packet {packet}"),
            _ => format!("step {}", self.step),
        }
    }
}

impl RunSummary {
    /// `from 14:02:04 to 14:05:00`
    pub fn span_in_words(&self) -> String {
        let [start, end] = [self.start, self.end].map(|time| self.time_style.show(time.0));
        match (self.is_numbered, self.time_style.is_seconds()) {
            (true, _) => format!("from step {start} to {end}"),
            (_, true) => format!("from time {start} to {end}"),
            _ => format!("from {start} to {end}"),
        }
    }
}

impl Violation {
    /// A time, as its run writes times.
    pub fn show(&self, time: Seconds) -> String {
        self.raised.as_ref().map_or_else(|| time.0.to_string(), |site| site.style.show(time.0))
    }

    /// The trigger, in English if it can be.
    pub fn trigger_in_words(&self) -> Option<&str> {
        self.english.as_ref().map_or(&self.trigger, |english| &english.trigger).as_deref()
    }

    /// What was owed, in English if it can be.
    pub fn owed_in_words(&self) -> Option<&str> {
        self.english.as_ref().map(|english| english.owed.as_str()).or(self.owed.as_deref())
    }

    /// `1.4 s late`, or in the unit of its bound if that is finer.
    pub fn lateness_in_words(&self, miss: &NearMiss) -> String {
        let lateness = miss.lateness.0;
        if lateness == Time::ZERO {
            return "in time".into();
        }
        let side = if lateness < Time::ZERO { "early" } else { "late" };
        let bound = self.english.as_ref().and_then(|english| english.bound.as_deref());
        match (bound.map(unit_of).unwrap_or_default(), lateness.max(Time::ZERO - lateness)) {
            (TimeStyle::Seconds, length) => {
                format!("{} {side}", exact_length(length, self.english.as_ref()))
            }
            (unit, length) => format!("{} {side}", unit.show(length)),
        }
    }

    /// `a reply came at line 7, 1.4 s late`
    pub fn near_miss_in_words(&self) -> Option<String> {
        let miss = self.near_miss.as_ref()?;
        let english = self.english.as_ref().and_then(|english| english.near_miss.as_ref());
        let place = miss.at.address_after(self.raised.as_ref());
        Some(format!(
            "{} came at {place}, {}",
            english.unwrap_or(&miss.what),
            self.lateness_in_words(miss)
        ))
    }

    /// What made the failure certain, on a run.
    pub fn decision(&self) -> String {
        match (self.deadline, &self.decided) {
            (Some(deadline), _) => {
                let later = after_bound(deadline, self.time, self.english.as_ref());
                format!("the deadline passed {later}, at {}", self.show(deadline))
            }
            (_, Some(site)) if site.step == self.step => {
                let instead = self.english.as_ref().and_then(|english| english.instead.as_deref());
                instead.unwrap_or("it fails at this step").into()
            }
            (_, Some(site)) => {
                format!(
                    "it fails at {}, {}",
                    site.address_after(self.raised.as_ref()),
                    after(site.time, self.time, self.english.as_ref())
                )
            }
            _ => "it had failed by the end of the run".into(),
        }
    }

    /// What was owed and when that failed, for a caller who has the steps at hand.
    pub fn brief(&self) -> String {
        match (&self.owed, self.deadline, &self.decided) {
            (None, ..) => self.reason.clone(),
            (Some(owed), Some(deadline), _) => format!("{owed} was owed by time {}", deadline.0),
            (Some(owed), _, Some(site)) => {
                format!("{owed} was owed, and fails at step {}", site.step)
            }
            (Some(owed), ..) => format!("{owed} was owed"),
        }
    }

    /// The whole story of a violation on a run.
    pub fn sentence(&self) -> String {
        let trigger = self.trigger.iter().map(|trigger| format!("after {trigger}, "));
        let owed = format!(
            "{} was owed, but {}",
            self.owed.as_deref().unwrap_or_default(),
            self.decision()
        );
        trigger.chain([owed]).chain(self.details()).collect()
    }

    /// The same for a person, with no formula if it can be.
    pub fn story(&self) -> String {
        let Some(english) = &self.english else { return self.reason.clone() };
        let trigger = english.trigger.iter().map(|trigger| format!("when {trigger}, "));
        let owed = format!("it is required that {}, but {}", english.owed, self.decision());
        trigger.chain([owed]).chain(self.details()).collect()
    }

    fn details(&self) -> impl Iterator<Item = String> {
        let computed = self.computed.iter().map(|it| it.in_words(self.raised.as_ref()));
        computed.chain(self.near_miss_in_words()).map(|words| format!("; {words}"))
    }
}

impl Obligation {
    /// What is owed, and by when.
    pub fn in_words(&self) -> String {
        let owed = self.english.as_ref().map_or(&self.owed, |english| &english.owed);
        let Some(deadline) = self.deadline else { return owed.clone() };
        let later = after_bound(deadline, self.time, self.english.as_ref());
        format!("{owed}, by {} ({later})", self.raised.style.show(deadline.0))
    }
}

impl Outcome {
    /// The counts and caveats that go beside the verdict.
    pub fn tally(&self) -> Vec<String> {
        // Of many runs, the violations and obligations are those of one.
        let is_whole = self.run_share().is_none();
        let is_of_a_run =
            self.trigger_count.is_some() || self.violations.iter().all(|v| v.raised.is_some());
        let parts = [
            self.share_in_words(),
            (self.violation_count > 0 && is_of_a_run && is_whole)
                .then(|| counted(self.violation_count, "violation")),
            (self.pending_count > 0 && is_whole)
                .then(|| format!("{} still owed", self.pending_count)),
            self.trigger_count
                .filter(|&count| count > 0 && self.share.is_none())
                .map(|count| format!("triggered {}", counted(count, "time"))),
            self.using.as_ref().map(|names| match names.is_empty() {
                true => "using none".into(),
                false => format!("using {}", names.join(" and ")),
            }),
        ];
        parts.into_iter().flatten().chain(self.caveats().into_iter().map(Into::into)).collect()
    }

    /// What makes the verdict mean less than it seems to.
    pub fn caveats(&self) -> Vec<&'static str> {
        let caveats = [
            (self.uncovered, "not covered: no assertion yet"),
            (self.withheld, "passed, but in doubt"),
            (self.vacuous, "vacuous: never triggered"),
            (self.uncertain, "uncertain: input was lost"),
        ];
        caveats.into_iter().filter_map(|(applies, words)| applies.then_some(words)).collect()
    }

    /// The verdict as it is shown, so that a doubtful pass does not look like a clean one.
    pub fn label(&self) -> String {
        if self.is_doubtful_pass() { "pass?".into() } else { self.verdict.to_string() }
    }

    /// The verdict whose colour it has.
    pub fn tone(&self) -> Verdict {
        if self.is_doubtful_pass() { Verdict::Pending } else { self.verdict }
    }

    /// The verdict of an assumption, which is nobody's pass or fail.
    pub fn standing(&self) -> &'static str {
        match self.verdict {
            Verdict::Pass => "held",
            Verdict::Pending => "open",
            Verdict::Fail => "broken",
        }
    }
}

impl Doubt {
    /// Its kind and its message.
    pub fn in_words(&self) -> String {
        format!("{}: {}", self.kind, self.message)
    }
}

impl Loss {
    /// The first occurrence, and how many more there were.
    pub fn in_words(&self) -> String {
        let more = if self.count > 1 {
            format!(" (and {} more like it)", self.count - 1)
        } else {
            String::new()
        };
        format!("{}: {}{more}", self.file, self.first)
    }
}

/// The note on a formula that was too large for one monitor.
pub const CHECKED_IN_PARTS: &str = "too large for one automaton, so checked in parts: \
    a contradiction between the parts shows only once one of them fails";

/// The note on an assertion that stays pending in spite of `allow unfinished`.
pub const ONLY_DEADLINES_ARE_WAIVED: &str = "`allow unfinished` needs a deadline on all that the \
    assertion waits for, as in `eventually[0, 5s]`";
