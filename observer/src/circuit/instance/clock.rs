//! What time does to an instance between steps.

use super::{KeyContext, KeyInstance};
use crate::circuit::gates::BindingCause;
use crate::circuit::memory::Memory;
use crate::circuit::program::Circuit;
use crate::circuit::until::Wiring;
use fedcheck_base::Time;

impl KeyInstance {
    /// The first deadline, and the operator that it belongs to.
    #[inline]
    fn first_deadline(&self, circuit: &Circuit) -> Option<(Time, u32)> {
        let mut first = None;
        for &(node, bound) in &circuit.deadlines {
            if let Memory::Until(until) = &self.memory[circuit.node(node).memory]
                && let Some(deadline) = until.deadline(bound)
                && first.is_none_or(|(earlier, _)| deadline < earlier)
            {
                first = Some((deadline, node));
            }
        }
        first
    }

    /// The first time at which a deadline will have passed.
    #[inline]
    pub fn next_expiry(&self, circuit: &Circuit) -> Time {
        self.first_deadline(circuit)
            .map_or(Time::MAX, |(deadline, _)| deadline + Time::from_nanos(1))
    }

    /// The first time from which a step would differ from the one at `time`, with the same inputs.
    #[inline]
    pub fn next_change(&self, circuit: &Circuit, time: Time) -> Time {
        let mut first = self.next_expiry(circuit);
        for &(node, bound) in &circuit.deadlines {
            if let Memory::Until(until) = &self.memory[circuit.node(node).memory] {
                first = first.min(until.next_due(bound).unwrap_or(Time::MAX));
            }
        }
        for memory in &self.memory {
            if let Memory::Recall(recall) = memory {
                first = first.min(recall.next_change(time));
            }
        }
        first
    }

    /// Closes the windows that ended before `time`, in the order in which they did.
    pub fn expire(&mut self, time: Time, context: &mut KeyContext) {
        self.catch_up(context);
        while let Some((deadline, node)) =
            self.first_deadline(context.circuit).filter(|&(deadline, _)| deadline < time)
        {
            let cause = BindingCause { node, deadline: Some(deadline), ..BindingCause::default() };
            if let Memory::Until(until) = &mut self.memory[context.circuit.node(node).memory] {
                until.expire_first(&mut Wiring {
                    cause,
                    gates: &mut self.gates,
                    decided: &mut context.scratch.decided,
                });
            }
            self.review(BindingCause { value: Some(false), ..cause }, context);
            self.close_decided(None, context);
        }
        self.tidy(context);
    }

    /// Closes, inner ones first, the windows that something in them has decided before their time.
    #[inline]
    pub(super) fn review(&mut self, cause: BindingCause, context: &mut KeyContext) {
        let wiring =
            &mut Wiring { cause, gates: &mut self.gates, decided: &mut context.scratch.decided };
        for memory in &mut self.memory {
            if let Memory::Until(until) = memory {
                until.review(wiring);
            }
        }
    }
}
