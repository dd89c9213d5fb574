//! Assertions, and the files that hold them.

use crate::{Atom, Bound, Formula, Reference, Term};
use fedcheck_base::{Diagnostics, DoubtKind, Span, Time};

/// Whether a formula is to be checked or taken as given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `assert`
    Assert,
    /// `assume`
    Assume,
}

/// What the writer says of how an assertion is to be judged.
#[derive(Clone, Debug, Default)]
pub struct Clauses {
    /// The percentage after `for`: how many of the triggers must be met.
    pub share: Option<fedcheck_base::Number>,
    /// The assumptions after `using`; with no `using`, all of them apply.
    pub using: Option<Vec<Reference>>,
    /// The doubts after `allow`.
    pub allowed: Vec<DoubtKind>,
    /// Whether `unfinished` is after `allow`.
    pub allows_unfinished: bool,
    /// Whether it uses the pattern `recurrence`, whose last obligation no run can meet.
    pub has_recurrence: bool,
    /// Whether its file says `strict;`.
    pub is_strict: bool,
    /// Whether it has only its words so far. Its formula is then `true`, and it never passes.
    pub is_uncovered: bool,
}

/// One `assert` or `assume`.
#[derive(Clone, Debug)]
pub struct Assertion {
    /// Whether it is asserted or assumed.
    pub role: Role,
    /// Its name, unique in its file.
    pub name: String,
    /// The requirement in words.
    pub description: Option<String>,
    /// Its `for`, `using` and `allow`.
    pub clauses: Clauses,
    /// The parameters of its `forall`.
    pub parameters: Vec<Reference>,
    /// Its atoms, each once, indexed by [`AtomId`](crate::AtomId).
    pub atoms: Vec<Atom>,
    /// The formula after the `forall`.
    pub formula: Formula,
    /// The shortest of its bounds that are written with a unit, and so cannot be counts of steps.
    /// If it reads `time`, any duration counts.
    pub shortest_duration: Option<Time>,
    /// Each duration that it writes with a unit, and that spelling: `200 ms`.
    pub durations: Vec<(Time, String)>,
    /// Where the formula is written, `forall` included.
    pub span: Span,
}

impl Assertion {
    /// Whether the times of steps matter to it: it has a bound anywhere, or reads `time`.
    pub fn is_timed(&self) -> bool {
        self.formula.is_timed()
            || self.atoms.iter().flat_map(Atom::terms).any(|term| match term {
                Term::Aggregate(of) => of.bound != Bound::NONE,
                Term::Distinct(of) => of.formula.is_timed(),
                Term::Name(_) => term.is_time(),
                _ => false,
            })
    }

    /// A duration in the unit that the assertion writes it in, or else in seconds.
    pub fn duration(&self, duration: Time) -> String {
        let written = self.durations.iter().find(|(time, _)| *time == duration);
        written.map_or_else(|| format!("{duration} s"), |(_, spelling)| spelling.clone())
    }

    /// Whether a proof of it takes the `assumption` as given.
    pub fn uses(&self, assumption: &Assertion) -> bool {
        let using = self.clauses.using.as_ref();
        using.is_none_or(|names| names.iter().any(|name| name.text == assumption.name))
    }

    /// `f`, if the formula is `always f`. Each step at which `f` fails is then one violation.
    pub fn invariant(&self) -> Option<&Formula> {
        match &self.formula {
            Formula::Always(Bound::NONE, body) => Some(body),
            _ => None,
        }
    }

    /// The conditions to the left of the outermost `->`, if there is one, and what they call for.
    pub fn implication(&self) -> (Option<Formula>, &Formula) {
        fn split(formula: &Formula) -> (Option<Formula>, &Formula) {
            let Formula::Implies(condition, rest) = formula else { return (None, formula) };
            let (further, outcome) = split(rest);
            let all = [(**condition).clone()].into_iter().chain(further).collect();
            (Some(Formula::And(all)), outcome)
        }
        split(self.invariant().unwrap_or(&self.formula))
    }

    /// What must occur for the assertion to say anything; a pass without it is vacuous.
    ///
    /// It is the left side of the outermost implication. It is to be looked for at every step if
    /// there is an [`invariant`](Self::invariant), and otherwise at step 0.
    pub fn trigger(&self) -> Option<Formula> {
        if self.clauses.share.is_some() {
            return self.implication().0;
        }
        trigger_of(self.invariant().unwrap_or(&self.formula))
    }
}

fn trigger_of(formula: &Formula) -> Option<Formula> {
    match formula {
        Formula::Implies(condition, outcome) => Some(match trigger_of(outcome) {
            Some(inner) => Formula::And(vec![(**condition).clone(), inner]),
            None => (**condition).clone(),
        }),
        Formula::And(all) => all.iter().map(trigger_of).collect::<Option<_>>().map(Formula::Or),
        Formula::Always(bound, body) => {
            trigger_of(body).map(|inner| Formula::Eventually(*bound, Box::new(inner)))
        }
        _ => None,
    }
}

/// A file of assertions.
#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// The `assert` and `assume` statements, in order.
    pub statements: Vec<Assertion>,
    /// What is doubtful in the file, though not wrong.
    pub warnings: Diagnostics,
    /// The names of the definitions that take no arguments, which may be given other values.
    pub constants: Vec<String>,
    /// What it was read from.
    pub files: fedcheck_base::Files,
}

impl Spec {
    /// Whether any statement [is timed](Assertion::is_timed).
    pub fn is_timed(&self) -> bool {
        self.statements.iter().any(Assertion::is_timed)
    }

    /// The shortest bound that is written with a unit.
    pub fn shortest_duration(&self) -> Option<Time> {
        self.statements.iter().filter_map(|statement| statement.shortest_duration).min()
    }

    /// Every name in every statement.
    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        self.statements.iter().flat_map(|statement| &statement.atoms).flat_map(Atom::references)
    }

    /// The statements that have the given role, in order.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Assertion> {
        self.statements.iter().filter(move |statement| statement.role == role)
    }
}
