//! From the observer's types to the report's.

use fedcheck_base::{Origin, Time};
use fedcheck_logic::Assertion;
use fedcheck_observer::{self as observer, Bindings, Decision, Finding, Mark};
use fedcheck_report::{NearMiss, Obligation, Outcome, Seconds, Site, Violation};
use fedcheck_wire::{Position, StepReader};
use serde_json::{Map, Value};

/// The name of each input of a run, and what its positions count.
pub struct InputNames(pub Vec<(String, Position)>);

impl InputNames {
    pub fn of(reader: Option<&dyn StepReader>) -> InputNames {
        InputNames(reader.map(StepReader::inputs).unwrap_or_default())
    }

    pub fn outcome(&self, assertion: &Assertion, finding: Finding) -> Outcome {
        Outcome {
            vacuous: finding.is_vacuous(),
            trigger_count: finding.trigger_count,
            violation_count: finding.violation_count,
            violations: finding.violations.into_iter().map(|found| self.violation(found)).collect(),
            pending_count: finding.pending_count,
            pending: finding.pending.into_iter().map(|debt| self.obligation(debt)).collect(),
            notes: finding.notes,
            ..Outcome::new(assertion, finding.verdict)
        }
    }

    pub fn violation(&self, found: observer::Violation) -> Violation {
        let raised = self.site(&found.raised);
        let mut violation = Violation {
            step: raised.step,
            time: raised.time,
            raised: Some(raised),
            bindings: as_text(found.bindings),
            trigger: found.trigger,
            owed: Some(found.owed),
            values: as_text(found.values),
            near_miss: found.near_miss.map(|miss| NearMiss {
                at: self.site(&miss.mark),
                what: miss.what,
                lateness: Seconds(miss.lateness),
            }),
            ..Violation::default()
        };
        match found.decided {
            Decision::Step(mark) => violation.decided = Some(self.site(&mark)),
            Decision::Deadline(time) => violation.deadline = Some(Seconds(time)),
            _ => {}
        }
        violation.reason = violation.sentence();
        violation
    }

    fn obligation(&self, debt: observer::Debt) -> Obligation {
        let raised = self.site(&debt.raised);
        let (step, time, deadline) = (raised.step, raised.time, debt.deadline.map(Seconds));
        Obligation {
            step,
            time,
            raised,
            bindings: as_text(debt.bindings),
            owed: debt.owed,
            deadline,
        }
    }

    fn site(&self, mark: &Mark) -> Site {
        Site {
            event: mark.event.clone().map(|name| name.to_string()),
            sender: mark.sender.as_ref().map(ToString::to_string),
            receiver: mark.receiver.as_ref().map(ToString::to_string),
            ..self.site_at((mark.place.step, mark.place.time, mark.place.origin), &mark.text())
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

pub fn as_text(values: Bindings) -> Map<String, Value> {
    values
        .into_iter()
        .map(|(name, value)| (name, value.map(|value| value.to_string()).into()))
        .collect()
}
