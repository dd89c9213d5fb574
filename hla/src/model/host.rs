//! What takes the steps of a federate's components: the simulator, or a program in their place.

use super::federate::{FederateError, PortOutput};
use fedcheck_base::Time;
use fedcheck_devs::{ComponentId, Fault, Model, Simulator};

/// What a component does in a slot of its own.
pub(super) enum Turn {
    /// A step, with its outputs.
    Step(Vec<PortOutput>),
    /// Nothing, after all.
    Pass,
    /// It ends the run.
    Leave,
}

pub(super) trait Host {
    /// The run is about to start.
    fn begin(&mut self) {}

    /// The model's state, of which the hosted components' part is kept up.
    fn state(&self) -> &[u64];

    /// When a component next wants a turn.
    fn due(&self, component: ComponentId) -> Option<Time>;

    /// Gives a component its turn, at the time when that is due.
    fn fire(&mut self, component: ComponentId) -> Result<Turn, FederateError>;

    /// Gives the outputs of a step, this host's or another's, to the receivers that it has.
    fn deliver(&mut self, time: Time, outputs: &[PortOutput]) -> Result<(), FederateError>;
}

pub(super) struct Simulated<'m> {
    pub model: &'m Model,
    pub simulator: Simulator<'m>,
}

impl Host for Simulated<'_> {
    fn state(&self) -> &[u64] {
        self.simulator.state()
    }

    fn due(&self, component: ComponentId) -> Option<Time> {
        self.simulator.due(component)
    }

    fn fire(&mut self, component: ComponentId) -> Result<Turn, FederateError> {
        let Some(step) = self.simulator.fire_alone(component) else { return Ok(Turn::Pass) };
        check(self.model, step.fault())?;
        Ok(Turn::Step(step.messages().map(|(port, payload)| (port, payload.into())).collect()))
    }

    fn deliver(&mut self, time: Time, outputs: &[PortOutput]) -> Result<(), FederateError> {
        let messages: Vec<_> =
            outputs.iter().map(|(port, payload)| (*port, &payload[..])).collect();
        check(self.model, self.simulator.deliver(time, &messages).fault())
    }
}

fn check(model: &Model, fault: Option<&Fault>) -> Result<(), FederateError> {
    fault.map_or(Ok(()), |fault| Err(FederateError::Fault(model.explain(fault).into())))
}
