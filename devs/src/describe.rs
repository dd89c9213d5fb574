//! Steps in the model's own names, for people to read.

use crate::{Cause, Fault, Model, PortId, Transition, VariableId};
use fedcheck_base::{Diagnostic, Name, Value};
use std::fmt;

/// One step in words. It prints as one line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The rules that fired, or `the environment`, or `nothing happens`.
    pub cause: String,
    /// Each output with its receivers, as in `queue.get(MISSILE) -> server.job`.
    pub messages: Vec<String>,
    /// Each variable that changed, with its values before and after.
    pub changes: Vec<(Name, Value, Value)>,
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        let changes = self.changes.iter().map(|(name, _, after)| format!("{name} = {after}"));
        let changes = Some(changes.collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty());
        let mut gap = ":";
        let mut parts = self.messages.iter().chain(&changes);
        parts.try_for_each(|part| write!(f, "{} {part}", std::mem::replace(&mut gap, ";")))
    }
}

impl Model {
    /// What went wrong, and where in the model.
    pub fn explain(&self, fault: &Fault) -> Diagnostic {
        self.machine.checks[fault.check as usize].complaint(fault.value, fault.limit)
    }

    /// A step from the state `before`.
    pub fn describe(&self, before: &[u64], step: Transition<'_>) -> Description {
        let cause = match step.cause {
            Cause::Internal(_) => {
                let names =
                    step.rules().iter().map(|rule| self.rules()[rule.index()].name.as_str());
                names.collect::<Vec<_>>().join(" and ")
            }
            Cause::Input(_) => "the environment".into(),
            Cause::Idle => "nothing happens".into(),
        };
        let changes = (0..).map(VariableId).zip(self.variables());
        let changes = changes
            .filter(|&(id, _)| self.field(id).get(before) != self.field(id).get(step.state))
            .map(|(id, variable)| {
                (variable.name.clone(), self.value(id, before), self.value(id, step.state))
            });
        Description { cause, messages: self.journeys(step), changes: changes.collect() }
    }

    /// Each message with where it ended, leaving out the ports of coupled models on the way.
    fn journeys(&self, step: Transition<'_>) -> Vec<String> {
        let mut journeys: Vec<String> = Vec::new();
        let mut receipts = step.receipts().iter();
        let mut gap = "";
        for (id, payload) in step.messages() {
            let port = &self.ports()[id.index()];
            let is_source = !self.machine.route(id).is_empty();
            if is_source {
                journeys.push(self.message_text(id, payload));
                gap = " -> ";
            }
            let journey = journeys.last_mut().expect("a route starts at its source");
            if !is_source && (port.component.is_some() || port.owner.is_empty()) {
                *journey += std::mem::replace(&mut gap, ", ");
                *journey += port.name.as_str();
            }
            if port.is_input && port.component.is_some() && receipts.next() == Some(&(id, None)) {
                *journey += " (ignored)";
            }
        }
        journeys
    }

    fn message_text(&self, port: PortId, payload: &[u64]) -> String {
        let port = &self.ports()[port.index()];
        let fields =
            port.fields.iter().zip(payload).map(|((name, domain), &code)| match name.as_str() {
                "value" => domain.value(code).to_string(),
                _ => format!("{name}={}", domain.value(code)),
            });
        match fields.collect::<Vec<_>>().join(", ").as_str() {
            "" => port.name.to_string(),
            fields => format!("{}({fields})", port.name),
        }
    }
}
