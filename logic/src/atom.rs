//! Atoms: what can be said of a single step.

use fedcheck_base::{Number, Operator, Reference, Relation, Value};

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
}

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

    /// Calls `visit` on this term and every term inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        if let Term::Arithmetic(left, _, right) = self {
            left.walk(visit);
            right.walk(visit);
        }
    }
}

impl Condition {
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
    /// Every name in the atom.
    pub fn references(&self) -> Vec<&Reference> {
        let mut found = Vec::new();
        if let Atom::Name(name) | Atom::Event(name, _) = self {
            found.push(name);
        }
        if let Atom::Event(_, condition) = self {
            condition.walk(&mut |part| {
                if let Condition::Flag(name) = part {
                    found.push(name);
                }
            });
        }
        for side in self.comparisons().into_iter().flat_map(|each| [&each.left, &each.right]) {
            side.walk(&mut |term| {
                if let Term::Name(name) | Term::Word(name) = term {
                    found.push(name);
                }
            });
        }
        found
    }

    /// Every comparison in the atom.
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
