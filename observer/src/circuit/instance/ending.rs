//! What the end of the run does to an instance.

use super::{KeyContext, KeyInstance};
use crate::circuit::gates::BindingCause;
use crate::circuit::memory::Memory;
use crate::circuit::obligations::Purpose;
use crate::circuit::program::Operation;
use crate::circuit::until::Wiring;

impl KeyInstance {
    /// How many steps the end of the run would find undecided.
    pub fn undecided(&self) -> u64 {
        self.obligations.undecided()
    }

    /// Ends the run: what is certain by now is a violation, and what the finite reading makes
    /// false is pending.
    pub fn finish(&mut self, context: &mut KeyContext) {
        self.catch_up(context);
        if self.owes_nothing() {
            return;
        }
        let mut endings = Vec::new();
        for &id in &context.circuit.future {
            let node = context.circuit.node(id);
            let cause = BindingCause { node: id, ..BindingCause::default() };
            match (&node.operation, &mut self.memory[node.memory]) {
                (_, Memory::Next(Some(rest))) => endings.push((*rest, false, cause)),
                (_, Memory::Chain(Some(link))) => endings.push((link.rest, false, cause)),
                (Operation::Until(operands), Memory::Until(until)) => {
                    let wiring = &mut Wiring {
                        cause: BindingCause::default(),
                        gates: &mut self.gates,
                        decided: &mut context.scratch.decided,
                    };
                    until.cut(operands.bound, wiring, |rest, deadline| {
                        endings.push((rest, false, BindingCause { deadline, ..cause }))
                    });
                }
                (Operation::Automaton(monitor, _), Memory::Automaton(groups)) => {
                    let monitor = &context.scratch.monitors[*monitor];
                    let ending = |&(state, gate)| {
                        (
                            gate,
                            monitor.holds_so_far(state),
                            BindingCause { state: Some(state), ..cause },
                        )
                    };
                    endings.extend(groups.iter().map(ending));
                }
                _ => {}
            }
        }
        self.close_decided(None, context);
        for (gate, holds, cause) in endings {
            self.gates.bind(gate, holds.into(), cause, &mut context.scratch.decided);
        }
        while let Some((watcher, holds, cause)) = context.scratch.decided.all.pop() {
            self.obligations.close(watcher, |obligation| match (obligation.purpose, holds) {
                (Purpose::Outcome, false) => {
                    let owed = || context.circuit.owed(cause, &context.scratch.monitors);
                    context.tally.leave_pending(
                        &obligation.excerpts,
                        obligation.count,
                        &self.binding,
                        owed,
                        cause.deadline,
                    );
                }
                (Purpose::Trigger, true) => context.tally.trigger_count += obligation.count,
                _ => {}
            });
        }
    }
}
