//! From the observer's types to the report's.

use fedcheck_base::{Origin, Time};
use fedcheck_logic::{Assertion, Formula};
use fedcheck_observer::{Caveat, Decision, Excerpt, Judgement, OpenObligation, StepPlace, Witness};
use fedcheck_report::{
    Computed, NearMiss, Obligation, Outcome, Seconds, Site, Violation, doubt_words,
};
use fedcheck_wire::{Position, StepReader};
use serde_json::{Map, Value};

/// The name of each input of a run, and what its positions count.
pub struct InputNames(pub Vec<(String, Position)>);

impl InputNames {
    pub fn of(reader: Option<&dyn StepReader>) -> InputNames {
        InputNames(reader.map(StepReader::inputs).unwrap_or_default())
    }

    pub fn outcome(&self, assertion: &Assertion, judgement: Judgement) -> Outcome {
        let mut outcome = Outcome {
            vacuous: judgement.is_vacuous(),
            trigger_count: judgement.trigger_count,
            violation_count: judgement.violation_count,
            violations: judgement
                .violations
                .into_iter()
                .map(|found| self.violation(assertion, found))
                .collect(),
            pending_count: judgement.pending_count,
            pending: judgement
                .pending
                .into_iter()
                .map(|open| self.obligation(assertion, open))
                .collect(),
            ..Outcome::new(assertion, judgement.verdict)
        };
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

    pub fn violation(&self, assertion: &Assertion, found: Witness) -> Violation {
        let raised = self.site(&found.raised);
        let show = |formula: &Formula| assertion.show_with(formula, &found.bindings);
        let mut violation = Violation {
            step: raised.step,
            time: raised.time,
            raised: Some(raised),
            bindings: bindings(assertion, &found.bindings),
            trigger: assertion.implication().0.filter(|_| found.is_triggered).as_ref().map(show),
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
        violation.reason = violation.sentence();
        violation
    }

    /// `day1.csv:12`; with no place, the run as a whole.
    pub fn address(&self, place: Option<StepPlace>) -> String {
        match (place, &self.0[..]) {
            (Some(place), []) => format!("step {}", place.step),
            (Some(place), _) => self.site_at((place.step, place.time, place.origin), "").address(),
            (None, [(only, _)]) => only.clone(),
            (None, _) => "the run".into(),
        }
    }

    fn computed(&self, found: fedcheck_observer::Computed) -> Computed {
        let site = |place: &StepPlace| self.site_at((place.step, place.time, place.origin), "");
        Computed {
            term: found.term,
            value: found.value.map(|value| value.to_string()),
            from: found.steps.iter().map(site).collect(),
            members: found.members,
            more: found.has_more,
        }
    }

    fn obligation(&self, assertion: &Assertion, open: OpenObligation) -> Obligation {
        let raised = self.site(&open.raised);
        let (step, time, deadline) = (raised.step, raised.time, open.deadline.map(Seconds));
        Obligation {
            step,
            time,
            raised,
            bindings: bindings(assertion, &open.bindings),
            owed: assertion.show_with(&open.owed, &open.bindings),
            deadline,
        }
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

    fn site_at(&self, (step, time, origin): (u64, Time, Origin), text: &str) -> Site {
        let input = self.0.get(origin.input as usize);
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

fn bindings(assertion: &Assertion, values: &[Option<fedcheck_base::Value>]) -> Map<String, Value> {
    as_text(assertion.parameters.iter().map(|name| name.text.clone()).zip(values.iter().cloned()))
}
