//! Atoms: what can be said of a single step.

use crate::{Aggregate, Distinct, Function};
use fedcheck_base::{Number, Operator, Reference, Relation, Value};
use std::sync::Arc;

/// The position of an atom in its assertion's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtomId(pub u32);

impl AtomId {
    /// The position, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A statement about one step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// The event occurs, or the boolean variable is true.
    Name(Reference),
    /// The event occurs with fields that meet the condition.
    ///
    /// A name in the condition is a field of the event. It is a variable only if the run has it
    /// as a variable and never as a field, as a model has its state.
    Event(Reference, Condition),
    /// A comparison of variables.
    Compare(Comparison),
}

/// A statement about the fields of one event.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The boolean field is true.
    Flag(Reference),
    /// A comparison of fields.
    Compare(Comparison),
    /// The condition does not hold.
    Not(Box<Condition>),
    /// All of them hold; true if there are none.
    And(Vec<Condition>),
    /// One of them holds; false if there are none.
    Or(Vec<Condition>),
}

/// Two terms and a relation. It is false, even for `!=`, if either term has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    /// The left side.
    pub left: Term,
    /// How the sides compare.
    pub relation: Relation,
    /// The right side.
    pub right: Term,
}

/// An expression that has a value at a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A number written bare, with its spelling: `00500` is 500.
    Number(Number, String),
    /// `true` or `false`.
    Bool(bool),
    /// Text in quotes.
    Text(String),
    /// A field or a variable.
    Name(Reference),
    /// A bare name on one side of `==` or `!=`: a field or variable if there is one of that name,
    /// and otherwise a value of an enumeration.
    Word(Reference),
    /// A parameter of `forall`, by its position.
    Parameter(usize),
    /// Arithmetic. `-x` is `0 - x`.
    Arithmetic(Box<Term>, Operator, Box<Term>),
    /// A function. A test, such as `x is present`, is its function compared with true or false.
    Call(Function, Vec<Term>),
    /// A value of earlier events, such as `last(x of report)`.
    Aggregate(Arc<Aggregate>),
    /// `count(x: f)`. `exists x: f` says that it is above 0.
    Distinct(Arc<Distinct>),
}

/// The name of the step's time, unless the run has a field of that name.
pub(crate) const TIME: &str = "time";

impl Term {
    /// The value of a literal.
    pub fn literal(&self) -> Option<Value> {
        match self {
            Term::Number(number, _) => Some(Value::Number(*number)),
            Term::Bool(truth) => Some(Value::Bool(*truth)),
            Term::Text(text) => Some(Value::parse(text)),
            _ => None,
        }
    }

    /// Whether it is a number whatever the run holds.
    pub fn is_computed(&self) -> bool {
        match self {
            Term::Arithmetic(..) | Term::Distinct(_) => true,
            Term::Call(function, _) => function.gives_number(),
            Term::Aggregate(of) => of.fold != crate::Fold::Last || of.value.is_computed(),
            _ => false,
        }
    }

    /// Whether it is derived from other steps.
    pub fn is_derived(&self) -> bool {
        matches!(self, Term::Aggregate(_) | Term::Distinct(_))
    }

    /// Whether it is written as the step's time is.
    pub fn is_time(&self) -> bool {
        matches!(self, Term::Name(name) | Term::Word(name) if name.text == TIME)
    }

    /// The terms that its operator or function takes.
    pub fn operands(&self) -> Vec<&Term> {
        match self {
            Term::Arithmetic(left, _, right) => vec![left, right],
            Term::Call(_, all) => all.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The same with each term for which `replace` gives another replaced, outermost first.
    pub fn replaced(&self, replace: &impl Fn(&Term) -> Option<Term>) -> Term {
        replace(self).unwrap_or_else(|| match self {
            Term::Arithmetic(left, operator, right) => Term::Arithmetic(
                left.replaced(replace).into(),
                *operator,
                right.replaced(replace).into(),
            ),
            Term::Call(function, all) => {
                Term::Call(function.clone(), all.iter().map(|it| it.replaced(replace)).collect())
            }
            leaf => leaf.clone(),
        })
    }

    /// Calls `visit` on this term and every term inside it, but not inside a derived value.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.walk(visit));
    }

    /// Adds this term and all inside it, and the atoms in its derived values.
    fn gather<'a>(&'a self, atoms: &mut Vec<&'a Atom>, terms: &mut Vec<&'a Term>) {
        self.walk(&mut |term| {
            terms.push(term);
            match term {
                Term::Aggregate(of) => {
                    of.value.gather(atoms, terms);
                    of.atoms().for_each(|atom| atom.gather(atoms, terms));
                }
                Term::Distinct(of) => of.atoms.iter().for_each(|atom| atom.gather(atoms, terms)),
                _ => {}
            }
        });
    }
}

impl Comparison {
    /// The test that `function` gives `truth`.
    pub fn test(function: Function, arguments: Vec<Term>, truth: bool) -> Comparison {
        let left = Term::Call(function, arguments);
        Comparison { left, relation: Relation::Equal, right: Term::Bool(truth) }
    }

    /// Its truth where `term` has no value, if it has that term.
    fn without(&self, term: &Term) -> Option<bool> {
        let mut has_it = false;
        [&self.left, &self.right].iter().for_each(|side| side.walk(&mut |it| has_it |= it == term));
        let asks_for_none = matches!(
            (&self.left, &self.right),
            (Term::Call(Function::Present, _), Term::Bool(false))
        );
        has_it.then_some(asks_for_none)
    }

    fn replaced(&self, replace: &impl Fn(&Term) -> Option<Term>) -> Comparison {
        let (left, right) = (self.left.replaced(replace), self.right.replaced(replace));
        Comparison { left, relation: self.relation, right }
    }
}

impl Condition {
    fn without(&self, term: &Term) -> Condition {
        let each = |all: &[Condition]| all.iter().map(|it| it.without(term)).collect();
        match self {
            Condition::Flag(_) => self.clone(),
            Condition::Compare(comparison) => match comparison.without(term) {
                Some(true) => Condition::And(Vec::new()),
                Some(false) => Condition::Or(Vec::new()),
                None => self.clone(),
            },
            Condition::Not(inner) => Condition::Not(inner.without(term).into()),
            Condition::And(all) => Condition::And(each(all)),
            Condition::Or(all) => Condition::Or(each(all)),
        }
    }

    fn replaced(&self, replace: &impl Fn(&Term) -> Option<Term>) -> Condition {
        let each = |all: &[Condition]| all.iter().map(|it| it.replaced(replace)).collect();
        match self {
            Condition::Flag(_) => self.clone(),
            Condition::Compare(comparison) => Condition::Compare(comparison.replaced(replace)),
            Condition::Not(inner) => Condition::Not(inner.replaced(replace).into()),
            Condition::And(all) => Condition::And(each(all)),
            Condition::Or(all) => Condition::Or(each(all)),
        }
    }

    /// Calls `visit` on this condition and every condition inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        visit(self);
        match self {
            Condition::Flag(_) | Condition::Compare(_) => {}
            Condition::Not(inner) => inner.walk(visit),
            Condition::And(all) | Condition::Or(all) => all.iter().for_each(|c| c.walk(visit)),
        }
    }
}

impl Atom {
    /// Every name in the atom, also inside its derived values.
    pub fn references(&self) -> Vec<&Reference> {
        let (mut atoms, mut terms, mut found) = (Vec::new(), Vec::new(), Vec::new());
        self.gather(&mut atoms, &mut terms);
        for atom in atoms {
            if let Atom::Name(name) | Atom::Event(name, _) = atom {
                found.push(name);
            }
            if let Atom::Event(_, condition) = atom {
                condition.walk(&mut |part| {
                    if let Condition::Flag(name) = part {
                        found.push(name);
                    }
                });
            }
        }
        for term in terms {
            if let Term::Name(name) | Term::Word(name) = term {
                found.push(name);
            }
        }
        found
    }

    /// Every term in the atom, also inside its derived values.
    pub fn terms(&self) -> Vec<&Term> {
        let mut terms = Vec::new();
        self.gather(&mut Vec::new(), &mut terms);
        terms
    }

    fn gather<'a>(&'a self, atoms: &mut Vec<&'a Atom>, terms: &mut Vec<&'a Term>) {
        atoms.push(self);
        for side in self.comparisons().into_iter().flat_map(|each| [&each.left, &each.right]) {
            side.gather(atoms, terms);
        }
    }

    /// The atom where `term` has no value; or its truth, if that decides it.
    pub fn without(&self, term: &Term) -> Result<Atom, bool> {
        match self {
            Atom::Name(_) => Ok(self.clone()),
            Atom::Event(name, condition) => Ok(Atom::Event(name.clone(), condition.without(term))),
            Atom::Compare(comparison) => {
                comparison.without(term).map_or_else(|| Ok(self.clone()), Err)
            }
        }
    }

    /// The same with its terms [replaced](Term::replaced).
    pub fn replaced(&self, replace: &impl Fn(&Term) -> Option<Term>) -> Atom {
        match self {
            Atom::Name(_) => self.clone(),
            Atom::Event(name, condition) => Atom::Event(name.clone(), condition.replaced(replace)),
            Atom::Compare(comparison) => Atom::Compare(comparison.replaced(replace)),
        }
    }

    /// Every comparison in the atom, but not inside a derived value.
    pub fn comparisons(&self) -> Vec<&Comparison> {
        let mut found = Vec::new();
        match self {
            Atom::Name(_) => {}
            Atom::Compare(comparison) => found.push(comparison),
            Atom::Event(_, condition) => condition.walk(&mut |part| {
                if let Condition::Compare(comparison) = part {
                    found.push(comparison);
                }
            }),
        }
        found
    }
}
