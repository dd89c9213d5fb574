//! What the explorer finds, in words.

use fedcheck_base::Diagnostic;
use fedcheck_explorer::{
    FindingKind, Limit, ModelFinding, Proviso, Reason, RunStep, WorstCase, listed,
};

/// Why a run breaks an assertion.
pub fn reason(why: &Reason) -> String {
    match why {
        Reason::Fact { formula, is_event, at, truth, values } => {
            let verb = match (is_event, truth) {
                (true, true) => "occurs",
                (true, false) => "does not occur",
                (false, true) => "holds",
                (false, false) => "is false",
            };
            let gap = if values.is_empty() { "" } else { ", where " };
            let values = listed(values.iter().map(|(name, value)| format!("{name} is {value}")));
            format!("`{formula}` {verb} at {}{gap}{values}", step(at))
        }
        Reason::Triggered(f, at, why) => {
            format!("`{f}` holds at {}, but {}", step(at), reason(why))
        }
        Reason::All(parts) => parts.iter().map(reason).collect::<Vec<_>>().join(", and "),
        Reason::But(first, second) => format!("{}, but {}", reason(first), reason(second)),
        Reason::EachLap(why) => format!("{}, and again each time round the loop", reason(why)),
        Reason::Forever(f, from) => format!("`{f}` holds for ever from {} on", step(from)),
        Reason::Never(f, from) => format!("`{f}` never holds from {} on", step(from)),
        Reason::Missed(f, from, to) => {
            format!("`{f}` holds at no step between {from} s and {to} s")
        }
        Reason::Endless => "this endless run breaks it, by the times of its steps".into(),
        Reason::NotYet(f, at) => format!("`{f}` has not held by {}", step(at)),
        Reason::NoStepBefore(f) => {
            format!("step 0 has no step before it at which `{f}` could hold")
        }
        Reason::BeforeGoal(why, f) => format!("{}, before `{f}` has held", reason(why)),
        Reason::BeforeRelease(why, f) => format!("{}, before `{f}` has released it", reason(why)),
        Reason::NotSince(why, f, at) => {
            format!("{}, and `{f}` has not held from then to {}", reason(why), step(at))
        }
        Reason::BadPrefix(last) => {
            format!("after step {last}, nothing that follows can satisfy it")
        }
    }
}

pub(crate) fn step(at: &RunStep) -> String {
    match at.time {
        _ if at.is_later_lap => format!("step {} of a later lap", at.number),
        Some(time) => format!("step {} ({time} s)", at.number),
        None => format!("step {}", at.number),
    }
}

/// What is said of an untimed run that the delays rule out.
pub const NO_TIMING: &str =
    "no timing of the delays allows this run; `verify --timed` takes only those that do";

/// The note beside a response that holds.
pub fn worst_case(WorstCase { longest, allowed }: WorstCase) -> String {
    format!("holds; the worst case is {longest} s of {allowed}")
}

/// The note beside a verdict.
pub fn proviso(proviso: Proviso) -> String {
    let ended = |goal, by| format!("the search for {goal} was ended by {}", limit(by));
    let unviolated = |but: &str| format!("no run violates it, but {but}");
    match proviso {
        Proviso::FailsUntimed => "it fails even without its time bounds".into(),
        Proviso::BoundsUnchecked => "order proved, time bounds unchecked".into(),
        Proviso::RunMayBeExcluded => {
            "this run violates it, but the time bounds of an assumption may rule the run out".into()
        }
        Proviso::EmptyWindow => "no run has a step in its window; widen it to start at 0".into(),
        Proviso::StuckByWaiting => {
            "it turns on whether an input comes too late for `elapsed`; give that state a time-out"
                .into()
        }
        Proviso::NoTiming => NO_TIMING.into(),
        Proviso::UnfairInTime => "fairness would exclude this run, but the delays allow it".into(),
        Proviso::Timelock => unviolated("some runs end where time can never pass again"),
        Proviso::SearchEnded(Limit::Elapsed, _) => {
            "a proof cannot follow what the model does with `elapsed`".into()
        }
        Proviso::SearchEnded(by, states) => {
            let (by, states) = (limit(by), grouped(states));
            format!("ended by {by} after {states} states, with no violation so far")
        }
        Proviso::TriggerSearchEnded(by) => {
            format!("it may be vacuous: {}", ended("its trigger", by))
        }
        Proviso::RangeError => unviolated("some runs end in a range error"),
        Proviso::RangeSearchEnded(by) => unviolated(&ended("range errors", by)),
        Proviso::RunSearchEnded(by) => unviolated(&ended("a run that meets the assumptions", by)),
    }
}

/// What ended a search.
pub fn limit(limit: Limit) -> &'static str {
    match limit {
        Limit::States => "the limit on states",
        Limit::Memory => "the limit on memory",
        Limit::Time => "the timeout",
        Limit::Interrupt => "an interrupt",
        Limit::Automaton => "the limit on the size of an automaton",
        Limit::Branching => "the limit on transitions from one state",
        Limit::Clocks => "the limit on clocks for one time bound",
        Limit::Span => "the limit on the ratio of the longest time to the finest",
        Limit::Elapsed => "a use of `elapsed` that no proof can follow",
    }
}

/// The kind of a finding as the JSON has it, and its warning.
pub fn finding(finding: &ModelFinding) -> (&'static str, Diagnostic) {
    let names = listed(finding.subjects.iter().map(|name| format!("`{name}`")));
    let (kind, message) = match finding.kind {
        FindingKind::RuleNeverFires => {
            ("rule_never_fires", format!("this rule never fires in {names}"))
        }
        FindingKind::InputIgnored => (
            "input_ignored",
            format!("a message can reach {names} when no rule accepts it, and is then ignored"),
        ),
        FindingKind::PortUncoupled => ("port_uncoupled", format!("nothing is coupled to {names}")),
        FindingKind::ElapsedUnfollowed => (
            "elapsed_unfollowed",
            "a proof can only compare `elapsed` with constants, at least 2 ns apart".into(),
        ),
    };
    let scope = if finding.is_under_assumptions { " under the assumptions" } else { "" };
    (kind, Diagnostic::warning(message + scope).at(&finding.span))
}

/// `1,234,567`
fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
