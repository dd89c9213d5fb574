//! What the end of the run does to an instance.

use super::{Context, Instance};
use crate::circuit::gates::Cause;
use crate::circuit::memory::Memory;
use crate::circuit::obligations::Purpose;
use crate::circuit::program::Operation;
use crate::circuit::until::Wiring;

impl Instance {
    /// Ends the run: what is certain by now is a violation, and what the finite reading makes
    /// false is pending.
    pub fn finish(&mut self, context: &mut Context) {
        self.catch_up(context);
        if self.owes_nothing() {
            return;
        }
        let mut endings = Vec::new();
        for &id in &context.program.future {
            let node = context.program.node(id);
            let cause = Cause { node: id, ..Cause::default() };
            match (&node.operation, &mut self.memory[node.memory]) {
                (_, Memory::Next(Some(rest))) => endings.push((*rest, false, cause)),
                (_, Memory::Chain(Some(link))) => endings.push((link.rest, false, cause)),
                (Operation::Until(operands), Memory::Until(until)) => {
                    let wiring = &mut Wiring {
                        cause: Cause::default(),
                        gates: &mut self.gates,
                        news: &mut context.scratch.news,
                    };
                    until.cut(operands.bound, wiring, |rest, deadline| {
                        endings.push((rest, false, Cause { deadline, ..cause }))
                    });
                }
                (Operation::Automaton(monitor, _), Memory::Automaton(groups)) => {
                    let monitor = &context.scratch.monitors[*monitor];
                    let ending = |&(state, gate)| {
                        (gate, monitor.holds_so_far(state), Cause { state: Some(state), ..cause })
                    };
                    endings.extend(groups.iter().map(ending));
                }
                _ => {}
            }
        }
        self.hear_news(None, context);
        for (gate, holds, cause) in endings {
            self.gates.bind(gate, holds.into(), cause, &mut context.scratch.news);
        }
        while let Some((watcher, holds, cause)) = context.scratch.news.decided.pop() {
            self.obligations.close(watcher, |obligation| match (obligation.purpose, holds) {
                (Purpose::Outcome, false) => {
                    let owed = || context.program.owed(cause, &context.scratch.monitors);
                    context.ledger.leave_pending(
                        &obligation.marks,
                        obligation.count,
                        &self.binding,
                        owed,
                        cause.deadline,
                    );
                }
                (Purpose::Trigger, true) => context.ledger.trigger_count += obligation.count,
                _ => {}
            });
        }
    }
}
