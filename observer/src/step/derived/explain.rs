//! The values that decided a violation: the computed sides of comparisons, and the aggregates in them.

use crate::judgement::Computed;
use crate::step::{AtomRef, Now, StepView};
use fedcheck_base::Value;
use fedcheck_logic::resolve::{Namespace, SymbolId};
use fedcheck_logic::typed::Operand;
use fedcheck_logic::{Assertion, Function, Term};

/// How many steps, or counted values, are listed for one aggregate.
const MAX_LISTED: usize = 12;
/// How many values are shown for one violation.
const MAX_VALUES: usize = 16;

/// What the atoms that have a function, an aggregate or `time` compute at this step.
pub fn computed(
    assertion: &Assertion,
    atoms: &[AtomRef],
    now: Now,
    binding: &[Option<Value>],
) -> Vec<Computed> {
    let mut listing = Listing { assertion, now, binding, all: Vec::new() };
    for (written, &atom) in assertion.atoms.iter().zip(atoms) {
        let atom = now.atom(atom);
        let typed: Vec<_> = atom.typed.test.comparisons().collect();
        let is_wanted = |at: &usize| {
            listing.is_worked_out(&typed[*at].left) || listing.is_worked_out(&typed[*at].right)
        };
        let wanted: Vec<_> = (0..typed.len()).filter(is_wanted).collect();
        if wanted.is_empty() || written.comparisons().len() != typed.len() {
            continue;
        }
        // Of several occurrences in a step, one that meets the atom is the one to show.
        let holds = atom.holds(now, binding);
        atom.any_occurrence(now, |view| {
            let view = view.with(binding);
            let mut keys = atom.equations.required.iter();
            let is_it = keys.all(|it| it.solve(&view).as_ref() == binding[it.parameter].as_ref())
                && (!holds || atom.typed.test.holds(&view));
            for &at in wanted.iter().filter(|_| is_it) {
                let written = written.comparisons()[at];
                let sides = [(&written.left, &typed[at].left), (&written.right, &typed[at].right)];
                sides.iter().for_each(|(term, operand)| listing.add(term, operand, &view));
                sides.iter().for_each(|(term, operand)| listing.add_inner(term, operand, &view));
            }
            is_it
        });
    }
    listing.all
}

struct Listing<'a> {
    assertion: &'a Assertion,
    now: Now<'a>,
    binding: &'a [Option<Value>],
    all: Vec<Computed>,
}

impl Listing<'_> {
    fn is_worked_out(&self, operand: &Operand<SymbolId>) -> bool {
        match operand {
            Operand::Arithmetic(left, _, right) => {
                self.is_worked_out(left) || self.is_worked_out(right)
            }
            Operand::Call(function, all) => {
                function.gives_number() || all.iter().any(|it| self.is_worked_out(it))
            }
            Operand::Read(id) => self.now.scope.resolver.symbol(*id).namespace == Namespace::Time,
            other => matches!(other, Operand::Derived(..)),
        }
    }

    fn add_inner(&mut self, term: &Term, operand: &Operand<SymbolId>, view: &StepView) {
        let operands = match operand {
            Operand::Arithmetic(left, _, right) => vec![&**left, &**right],
            Operand::Call(Function::Record(_), _) => Vec::new(),
            Operand::Call(_, all) => all.iter().collect(),
            Operand::Derived(..) => return self.add(term, operand, view),
            _ => Vec::new(),
        };
        for (term, operand) in term.operands().into_iter().zip(operands) {
            self.add_inner(term, operand, view);
        }
    }

    fn add(&mut self, term: &Term, operand: &Operand<SymbolId>, view: &StepView) {
        let text = self.assertion.show_term(term, self.binding);
        let is_new = self.all.len() < MAX_VALUES && self.all.iter().all(|known| known.term != text);
        if !is_new || !(term.is_computed() || term.is_derived()) {
            return;
        }
        let (mut steps, mut members) = (Vec::new(), Vec::new());
        if let Operand::Derived(id, key) = operand
            && let Some(key) =
                key.iter().map(|it| it.value(view).known()).collect::<Option<Vec<_>>>()
        {
            let scope = self.now.scope;
            steps = scope.derived.steps(*id, &key, MAX_LISTED + 1);
            members = scope.derived.members(scope, *id, &key);
        }
        let has_more = steps.len().max(members.len()) > MAX_LISTED;
        steps.drain(..steps.len().saturating_sub(MAX_LISTED));
        members.truncate(MAX_LISTED);
        let value = operand.value(view).known().map(|value| match &*value {
            Value::Number(number) if term.is_computed() => Value::Number(number.rounded()),
            other => other.clone(),
        });
        self.all.push(Computed { term: text, value, steps, members, has_more });
    }
}
