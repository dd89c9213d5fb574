//! What can be said of rules without running them.

use crate::expr::{Effect, Expr, Form};
use crate::{Model, PortId, RuleId, VariableId, limits};
use fedcheck_base::Diagnostics;

/// What one rule may touch in the untimed model. Each list is sorted, and all the variables are
/// those of the rule's own component.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// The variables that its guard reads.
    pub guard: Vec<VariableId>,
    /// The variables that its guard or its actions read.
    pub reads: Vec<VariableId>,
    /// Each assigned variable, paired with each that its new value is worked out from.
    pub flows: Vec<(VariableId, VariableId)>,
    /// The variables that it reads for anything else: guards, conditions, indices, payloads, delays.
    pub control: Vec<VariableId>,
    /// The variables that it may write.
    pub writes: Vec<VariableId>,
    /// The ports that it may emit on.
    pub emits: Vec<PortId>,
    /// Whether it may say `restart`.
    pub restarts: bool,
    /// False if neither the rule nor the couplings of its outputs can fault.
    pub may_fault: bool,
}

fn add_reads(value: &Expr, reads: &mut Vec<VariableId>) {
    value.walk(&mut |form| {
        if let Form::Variable(variable) = form {
            reads.push(*variable);
        }
    });
}

fn tidy<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

impl Model {
    /// What a rule may touch.
    pub fn footprint(&self, rule: RuleId) -> Footprint {
        let rule = &self.rules()[rule.index()];
        let mut print = Footprint { may_fault: rule.guard.may_fault, ..Footprint::default() };
        add_reads(&rule.guard, &mut print.guard);
        print.control.clone_from(&print.guard);
        Effect::walk(&rule.effects, &mut |effect| {
            let mut reads = Vec::new();
            for value in effect.operands() {
                add_reads(value, &mut reads);
                print.may_fault |= value.may_fault;
            }
            match effect {
                Effect::Assign(variable, _) => {
                    print.writes.push(*variable);
                    print.flows.extend(reads.drain(..).map(|read| (*variable, read)));
                }
                Effect::Emit(port, _) => print.emits.push(*port),
                Effect::Restart => print.restarts = true,
                _ => {}
            }
            print.control.append(&mut reads);
        });
        // A step may start any clock of the component, and so meet the fault in its delay.
        for sibling in self.internal_rules(rule.component).filter(|_| self.machine.delay_may_fault)
        {
            let sibling = &self.rules()[sibling.index()];
            if sibling.delay_may_fault() {
                sibling
                    .delays()
                    .chain([&sibling.guard])
                    .for_each(|it| add_reads(it, &mut print.control));
                print.may_fault = true;
            }
        }
        print.reads = print.flows.iter().map(|flow| flow.1).chain(print.control.clone()).collect();
        let Footprint { guard, reads, control, writes, .. } = &mut print;
        [guard, reads, control, writes].into_iter().for_each(tidy);
        tidy(&mut print.flows);
        tidy(&mut print.emits);
        print.may_fault |= print.emits.iter().any(|&port| self.route_may_fault(port));
        print
    }

    /// Whether a coupling on the route from `source` leads to a port with a narrower type.
    pub fn route_may_fault(&self, source: PortId) -> bool {
        let links = self.route(source).flat_map(|port| &self.ports()[port.index()].links);
        links.flat_map(|link| link.conversion.iter().flatten()).any(|value| value.may_fault)
    }

    /// Refuses a model in which one input or rule has too many values for a search to try.
    pub fn check_explorable(&self) -> Result<(), Diagnostics> {
        let mut errors = Diagnostics::default();
        let limit = limits::CHOICES;
        for &input in self.inputs().iter().filter(|&&input| self.has_too_many_values(input)) {
            let port = &self.ports()[input.index()];
            let message =
                format!("input `{}` has more than the limit of {limit} values to try", port.name);
            let help = "give it a narrower range, or a set of values such as {0, 50, 100}";
            errors.push(port.span.error(message).help(help));
        }
        for rule in self.rules().iter().filter(|rule| Effect::combinations(&rule.effects) > limit) {
            let message = format!("this rule has more than the limit of {limit} values to try");
            errors.push(rule.span.error(message));
        }
        if errors.has_errors() { Err(errors) } else { Ok(()) }
    }
}
