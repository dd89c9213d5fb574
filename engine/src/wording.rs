//! The English of a violation or an obligation.
//!
//! With its definitions expanded, a rule may take a page to say. A violation then quotes the writer's
//! own words and names the event, and the whole is read back once, with the assertion.

use crate::observed::InputNames;
use fedcheck_base::Time;
use fedcheck_logic::{Assertion, Formula};
use fedcheck_observer::{Decision, Excerpt, OpenObligation, Witness};
use fedcheck_report::english::English;
use fedcheck_report::{MAX_READABLE_CHARS, Wording, counted};

/// A step is quoted anyway, so less is said of it.
const MAX_STEP_CHARS: usize = 120;

/// `words`, or if they have more than the `most` characters, what there is `instead`.
fn readable(words: String, most: usize, instead: impl FnOnce() -> Option<String>) -> String {
    if words.chars().count() <= most { words } else { instead().unwrap_or(words) }
}

fn this_step(excerpt: &Excerpt) -> String {
    excerpt.event.as_ref().map_or("this step".into(), |event| format!("this {event}"))
}

/// What the steps so far had or lacked, if that is why a violation is one.
fn instead(assertion: &Assertion, english: English, found: &Witness) -> Option<String> {
    // Otherwise what is owed need not be false at the step that is shown.
    if assertion.invariant().is_none() || !found.is_triggered {
        return None;
    }
    let too_long = || Some("the steps up to this one are not as it requires".into());
    Some(readable(english.past_failure(&found.owed)?, MAX_READABLE_CHARS, too_long))
}

impl InputNames {
    fn owed(
        &self,
        assertion: &Assertion,
        english: English,
        formula: &Formula,
        time_left: Option<Time>,
    ) -> Wording {
        let quoted = || assertion.description.as_ref().map(|words| format!("\"{words}\""));
        let bound = |time: Time| match self.is_numbered {
            // Rounded down, to the last step that is in time.
            true => counted(time.nanos() / Time::from_seconds(1).nanos(), "step"),
            false => assertion.duration(time),
        };
        Wording {
            owed: readable(english.clause(formula), MAX_READABLE_CHARS, quoted),
            bound: time_left.map(bound),
            numbered: self.is_numbered,
            ..Wording::default()
        }
    }

    /// `trigger` is the assertion's, if that raised the violation.
    pub fn violation_wording(
        &self,
        assertion: &Assertion,
        english: English,
        found: &Witness,
        trigger: Option<&Formula>,
    ) -> Wording {
        let english = english.with_values(&found.bindings);
        let time_left = match found.decided {
            Decision::Deadline(deadline) => Some(deadline - found.raised.place.time),
            _ => None,
        };
        Wording {
            trigger: trigger.map(|it| {
                readable(english.clause(it), MAX_STEP_CHARS, || {
                    Some(format!("{} occurs", this_step(&found.raised)))
                })
            }),
            near_miss: found.near_miss.as_ref().map(|miss| {
                let event =
                    miss.excerpt.event.as_ref().map(|event| format!("the {event} that it needed"));
                readable(english.thing(&miss.what), MAX_STEP_CHARS, || {
                    event.or(Some("what it needed".into()))
                })
            }),
            instead: instead(assertion, english, found),
            ..self.owed(assertion, english, &found.owed, time_left)
        }
    }

    pub fn obligation_wording(
        &self,
        assertion: &Assertion,
        english: English,
        open: &OpenObligation,
    ) -> Wording {
        let time_left = open.deadline.map(|deadline| deadline - open.raised.place.time);
        self.owed(assertion, english.with_values(&open.bindings), &open.owed, time_left)
    }
}
