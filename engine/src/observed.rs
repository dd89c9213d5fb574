//! From the observer's types to the report's.

use fedcheck_base::{Origin, Time, TimeStyle};
use fedcheck_logic::{Assertion, Formula};
use fedcheck_observer::{Caveat, Decision, Excerpt, Judgement, OpenObligation, StepPlace, Witness};
use fedcheck_report::english::English;
use fedcheck_report::{
    Computed, NearMiss, Obligation, Outcome, Seconds, Site, Violation, doubt_words,
};
use fedcheck_wire::{Position, StepReader, TableHeader};
use serde_json::{Map, Value};
use std::sync::Arc;

/// The inputs of a run, as a report speaks of them.
#[derive(Default)]
pub struct InputNames {
    /// The name of each, and what its positions count.
    pub names: Vec<(String, Position)>,
    pub style: Arc<TimeStyle>,
    pub headers: Vec<TableHeader>,
    /// Whether their steps have no times.
    pub is_numbered: bool,
}

impl InputNames {
    pub fn of(reader: Option<&dyn StepReader>) -> InputNames {
        let Some(reader) = reader else { return InputNames::default() };
        let format = reader.format();
        InputNames {
            names: reader.inputs(),
            style: format.time_style.into(),
            headers: format.headers,
            is_numbered: !format.is_timed,
        }
    }

    /// `flags` are the names that stand alone in the assertion and were variables.
    pub fn outcome(
        &self,
        assertion: &Assertion,
        judgement: Judgement,
        flags: Vec<String>,
    ) -> Outcome {
        let english = English::of(assertion).with_flags(&flags);
        let violation = |found| self.violation(assertion, english, found);
        let blank = Outcome::new(assertion, judgement.verdict);
        let mut outcome = Outcome {
            english: blank.english.as_ref().map(|_| english.sentence()),
            vacuous: judgement.is_vacuous(),
            trigger_count: judgement.trigger_count,
            violation_count: judgement.violation_count,
            violations: judgement.violations.into_iter().map(violation).collect(),
            episodes: (judgement.episodes.into_iter())
                .map(|found| self.episode(assertion, found, violation))
                .collect(),
            response_times: judgement.response_times.map(|it| self.response_times(assertion, it)),
            plots: judgement
                .plots
                .into_iter()
                .map(|it| crate::context::plot(assertion, it))
                .collect(),
            pending_count: judgement.pending_count,
            pending: (judgement.pending.into_iter())
                .map(|open| self.obligation(assertion, english, open))
                .collect(),
            flags,
            ..blank
        };
        outcome.join_episodes();
        for caveat in &judgement.caveats {
            match caveat {
                Caveat::CheckedInParts => {
                    outcome.notes.push(fedcheck_report::CHECKED_IN_PARTS.into())
                }
                Caveat::LateName(name, step) => {
                    outcome.add_doubts([doubt_words::late_name(name, *step)])
                }
            }
        }
        outcome.add_doubts(doubt_words::of_form(assertion));
        outcome
            .add_doubts(outcome.vacuous.then(|| doubt_words::untriggered(Some(assertion), true)));
        outcome
    }

    pub fn violation(&self, assertion: &Assertion, english: English, found: Witness) -> Violation {
        let raised = self.site(&found.raised);
        let show = |formula: &Formula| assertion.show_with(formula, &found.bindings);
        let trigger = assertion.implication().0.filter(|_| found.is_triggered);
        let wording = self.violation_wording(assertion, english, &found, trigger.as_ref());
        let mut violation = Violation {
            step: raised.step,
            time: raised.time,
            raised: Some(raised),
            bindings: bindings(assertion, &found.bindings),
            trigger: trigger.as_ref().map(show),
            owed: Some(show(&found.owed)),
            values: as_text(found.values),
            computed: found.computed.into_iter().map(|it| self.computed(it)).collect(),
            near_miss: found.near_miss.map(|miss| NearMiss {
                at: self.site(&miss.excerpt),
                what: show(&miss.what),
                lateness: Seconds(miss.lateness),
            }),
            ..Violation::default()
        };
        match found.decided {
            Decision::Step(excerpt) => violation.decided = Some(self.site(&excerpt)),
            Decision::Deadline(time) => violation.deadline = Some(Seconds(time)),
            _ => {}
        }
        // The reason is for scripts too, so it keeps its formulas, and its times in seconds.
        violation.sites_mut().for_each(|site| site.style = Arc::default());
        violation.reason = violation.sentence();
        violation.sites_mut().for_each(|site| site.style = self.style.clone());
        violation.english = Some(wording);
        violation
    }

    /// `day1.csv:12`; with no place, the run as a whole.
    pub fn address(&self, place: Option<StepPlace>) -> String {
        match (place, &self.names[..]) {
            (Some(place), []) => format!("step {}", place.step),
            (Some(place), _) => self.place(place).address(),
            (None, [(only, _)]) => only.clone(),
            (None, _) => "the run".into(),
        }
    }

    fn computed(&self, found: fedcheck_observer::Computed) -> Computed {
        Computed {
            term: found.term,
            value: found.value.map(|value| value.to_string()),
            from: found.steps.iter().map(|&place| self.place(place)).collect(),
            members: found.members,
            more: found.has_more,
        }
    }

    fn obligation(
        &self,
        assertion: &Assertion,
        english: English,
        open: OpenObligation,
    ) -> Obligation {
        let raised = self.site(&open.raised);
        let (step, time, deadline) = (raised.step, raised.time, open.deadline.map(Seconds));
        Obligation {
            step,
            time,
            raised,
            bindings: bindings(assertion, &open.bindings),
            owed: assertion.show_with(&open.owed, &open.bindings),
            english: Some(self.obligation_wording(assertion, english, &open)),
            deadline,
        }
    }

    /// A step of which only the place is known.
    pub fn place(&self, place: StepPlace) -> Site {
        self.site_at((place.step, place.time, place.origin), "")
    }

    fn site(&self, excerpt: &Excerpt) -> Site {
        Site {
            event: excerpt.event.clone().map(|name| name.to_string()),
            sender: excerpt.sender.as_ref().map(ToString::to_string),
            receiver: excerpt.receiver.as_ref().map(ToString::to_string),
            ..self.site_at(
                (excerpt.place.step, excerpt.place.time, excerpt.place.origin),
                &excerpt.text(),
            )
        }
    }

    pub fn site_at(&self, (step, time, origin): (u64, Time, Origin), text: &str) -> Site {
        let input = self.names.get(origin.input as usize);
        let position = |kind| {
            input.filter(|input| input.1 == kind && origin.position > 0).map(|_| origin.position)
        };
        Site {
            step,
            time: Seconds(time),
            file: input.map(|(name, _)| name.clone()).unwrap_or_default(),
            line: position(Position::Line),
            packet: position(Position::Packet),
            text: Site::quote(text),
            style: self.style.clone(),
            ..Site::default()
        }
    }
}

pub fn as_text(
    values: impl IntoIterator<Item = (String, Option<fedcheck_base::Value>)>,
) -> Map<String, Value> {
    values
        .into_iter()
        .map(|(name, value)| (name, value.map(|value| value.to_string()).into()))
        .collect()
}

pub fn bindings(
    assertion: &Assertion,
    values: &[Option<fedcheck_base::Value>],
) -> Map<String, Value> {
    as_text(assertion.parameters.iter().map(|name| name.text.clone()).zip(values.iter().cloned()))
}
