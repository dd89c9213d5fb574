//! The truth of a formula as far as one step tells it, and whether an unusable value had a say.

use crate::step::{AtomRef, Complaint, Now, StepView};
use fedcheck_base::Value;
use fedcheck_logic::resolve::{Meaning, Namespace, Subject, SymbolId};
use fedcheck_logic::typed::{Mode, Test};
use fedcheck_logic::{AtomId, Formula};

#[derive(Clone)]
pub enum Truth {
    Known(bool),
    /// It turns on a key, or on other steps.
    Open,
    /// It turns on this atom, which met a value that it could not use.
    Tainted(AtomId, Complaint),
}

impl Truth {
    fn negated(self) -> Truth {
        if let Truth::Known(truth) = self { Truth::Known(!truth) } else { self }
    }

    /// `&&`, or `||` if what is `decisive` is true.
    fn joined(parts: impl IntoIterator<Item = Truth>, decisive: bool) -> Truth {
        let worse = |a: Truth, b: Truth| match (a, b) {
            (Truth::Known(truth), _) | (_, Truth::Known(truth)) if truth == decisive => {
                Truth::Known(truth)
            }
            (tainted @ Truth::Tainted(..), _) | (_, tainted @ Truth::Tainted(..)) => tainted,
            (Truth::Known(_), other) | (other, _) => other,
        };
        parts.into_iter().fold(Truth::Known(!decisive), worse)
    }
}

/// Evaluates one assertion's formulas at one step, apart from the observer's own work.
pub struct Evaluator<'a> {
    pub now: Now<'a>,
    pub atoms: &'a [AtomRef],
    /// What the observer met in this step, of which some can be met only with a key or a memory.
    pub heard: &'a [Complaint],
    /// The taints under temporal operators, which other steps may turn on.
    pub remembered: Vec<(AtomId, Complaint)>,
}

impl Evaluator<'_> {
    pub fn formula(&mut self, formula: &Formula) -> Truth {
        let mut operands: Vec<_> = formula.operands().iter().map(|it| self.formula(it)).collect();
        match formula {
            Formula::Constant(truth) => Truth::Known(*truth),
            Formula::Atom(id) => self.atom(*id),
            Formula::Not(_) => operands.remove(0).negated(),
            Formula::And(_) => Truth::joined(operands, false),
            Formula::Or(_) => Truth::joined(operands, true),
            Formula::Implies(..) => {
                Truth::joined([operands.remove(0).negated(), operands.remove(0)], true)
            }
            _ => {
                for operand in operands {
                    if let Truth::Tainted(atom, complaint) = operand {
                        self.remembered.push((atom, complaint));
                    }
                }
                Truth::Open
            }
        }
    }

    fn atom(&mut self, id: AtomId) -> Truth {
        let atom = self.now.atom(self.atoms[id.index()]);
        let typed = &atom.typed;
        // What is mentioned and not read here is read by an aggregate, for later steps.
        for complaint in self.heard {
            if let Complaint::Unusable(symbol, ..) = complaint
                && typed.mentions.iter().any(|it| it.1 == Meaning::Symbol(*symbol))
                && (self.now.scope.resolver.symbol(*symbol).namespace == Namespace::Derived
                    || !typed.test.reads().any(|read| read == symbol))
            {
                self.remembered.push((id, complaint.clone()));
            }
        }
        if let Subject::EventOrVariable(_, variable) = typed.subject
            && matches!(self.now.scope.variable(variable), Some(Value::Bool(true)))
        {
            return Truth::Known(true);
        }
        let mut occurrences = Vec::new();
        atom.any_occurrence(self.now, |view| {
            occurrences.push(self.test(id, &typed.test, &view));
            false
        });
        Truth::joined(occurrences, true)
    }

    fn test(&self, id: AtomId, test: &Test<SymbolId>, view: &StepView) -> Truth {
        let each = |all: &[Test<SymbolId>], decisive| {
            Truth::joined(all.iter().map(|part| self.test(id, part, view)), decisive)
        };
        let holds = match test {
            Test::Not(inner) => return self.test(id, inner, view).negated(),
            Test::And(all) => return each(all, false),
            Test::Or(all) => return each(all, true),
            _ => test.holds(view),
        };
        let has_key = test.leaves().any(|leaf| leaf.parameters().next().is_some());
        let mut with_key = None;
        if let Test::Compare(compare) = test
            && has_key
            && compare.mode == Mode::Numbers
        {
            // With no key, the comparison ends before it looks at the sides as numbers.
            let sides = [&compare.left, &compare.right];
            sides.iter().for_each(|side| _ = side.number(view));
            let computes = sides.iter().any(|side| side.leaves() != [*side]);
            with_key = self.heard.iter().find(|it| computes && **it == Complaint::Undefined);
        }
        match self.now.scope.complaints.take().into_iter().next().or(with_key.cloned()) {
            Some(complaint) => Truth::Tainted(id, complaint),
            None if has_key => Truth::Open,
            None => Truth::Known(holds),
        }
    }
}
