//! One side of a scenario as a model that can be run.

use crate::model;
use crate::primitive::{Primitive, TestRole, primitives};
use crate::scenario::{LineKind, POSITION, Scenario};
use fedcheck_base::{Diagnostic, Diagnostics, Source};
use fedcheck_devs::{Model, PortId, VariableId};
use rustc_hash::FxHashMap;

/// A test model, ready to run.
#[derive(Debug)]
pub struct Plan<'a> {
    pub(crate) scenario: &'a Scenario,
    pub(crate) role: TestRole,
    pub(crate) primitives: Vec<Primitive>,
    pub(crate) model: Model,
    /// Each primitive's `phase`.
    pub(crate) phases: Vec<VariableId>,
    text: String,
}

impl<'a> Plan<'a> {
    /// Builds the model for one side.
    pub fn new(scenario: &'a Scenario, role: TestRole) -> Result<Plan<'a>, Diagnostics> {
        if role == TestRole::Reactive && !can_react(scenario) {
            let message = format!(
                "{}: no input follows an output with a position, so there is nothing to react to",
                scenario.file
            );
            return Err(Diagnostic::error(message).into());
        }
        let primitives = primitives(scenario, role);
        let text = model::timed(scenario, role, &primitives);
        let model = Model::parse(&Source::new(format!("the model of {}", scenario.file), &text))?;
        let variables = model.variables().iter().map(|variable| variable.name.as_str());
        let variables: FxHashMap<_, _> = variables.zip((0..).map(VariableId)).collect();
        let phases =
            primitives.iter().map(|p| variables[format!("{}.phase", p.path()).as_str()]).collect();
        Ok(Plan { scenario, role, primitives, model, phases, text })
    }

    /// The model in the `.devs` language.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The model's `start` and `in_Jmsg`.
    pub(crate) fn ports(&self) -> (PortId, PortId) {
        (self.model.inputs()[0], self.model.inputs()[1])
    }
}

fn can_react(scenario: &Scenario) -> bool {
    let has_position = |message: &str| {
        scenario
            .dictionary
            .field_names(message)
            .iter()
            .any(|name| POSITION.contains(&name.as_str()))
    };
    let mut placed = scenario
        .lines
        .iter()
        .filter(|line| line.message.clone().is_some_and(|m| has_position(m.as_str())));
    placed.any(|line| line.kind == LineKind::Output)
        && placed.any(|line| line.kind == LineKind::Input)
}
