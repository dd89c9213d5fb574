//! What can start a step, and all that the step may then read and write.

use fedcheck_devs::{Action, ComponentId, Footprint, Model, PortId, VariableId};
use std::collections::BTreeSet;

pub type VariableSet = BTreeSet<VariableId>;

/// An internal rule or an input of the top model, with the external rules that it may set off.
pub struct ActionFootprint {
    pub action: Action,
    /// Whose internal rule it is; none for the environment.
    pub component: Option<ComponentId>,
    /// What decides whether it is enabled.
    pub guard: VariableSet,
    pub writes: VariableSet,
    /// All that it reads or writes.
    pub touches: VariableSet,
    /// The ports that may carry a message.
    pub ports: BTreeSet<PortId>,
}

impl ActionFootprint {
    /// It lists only the variables that pass `is_moving`.
    pub fn new(
        model: &Model,
        footprints: &[Footprint],
        action: Action,
        is_moving: impl Fn(&VariableId) -> bool,
    ) -> ActionFootprint {
        let (rule, sources) = match &action {
            Action::Rule(rule) => (Some(rule), &footprints[rule.index()].emits[..]),
            Action::Input(port) => (None, std::slice::from_ref(port)),
        };
        let ports: BTreeSet<_> = sources.iter().flat_map(|&port| model.route(port)).collect();
        let moving = |all: &[VariableId]| -> VariableSet {
            all.iter().copied().filter(&is_moving).collect()
        };
        let (mut writes, mut touches) = (VariableSet::new(), VariableSet::new());
        for rule in ports.iter().flat_map(|&port| model.receivers(port)).chain(rule) {
            writes.extend(moving(&footprints[rule.index()].writes));
            touches.extend(moving(&footprints[rule.index()].reads));
        }
        touches.extend(&writes);
        let guard = rule.map(|rule| moving(&footprints[rule.index()].guard)).unwrap_or_default();
        let component = rule.map(|rule| model.rules()[rule.index()].component);
        ActionFootprint { action, component, guard, writes, touches, ports }
    }

    /// The components that it may send a message to.
    pub fn receivers(&self, model: &Model) -> impl Iterator<Item = ComponentId> {
        let ports = self.ports.iter().map(|port| &model.ports()[port.index()]);
        ports.filter(|port| port.is_input).filter_map(|port| port.component)
    }
}

/// How many bits of a state hold these variables.
pub fn bits<'a>(model: &Model, variables: impl IntoIterator<Item = &'a VariableId>) -> u32 {
    variables.into_iter().map(|&variable| model.field(variable).mask.count_ones()).sum()
}

/// The `moving` bits that differ between two states.
pub fn flipped_bits(moving: &[u64], before: &[u64], after: &[u64]) -> impl Iterator<Item = u64> {
    before.iter().zip(after).zip(moving).map(|((old, new), moving)| (old ^ new) & moving)
}
