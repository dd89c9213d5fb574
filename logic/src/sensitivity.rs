//! What cannot change a verdict: steps that an assertion does not name, and small shifts in time.

use crate::{Assertion, Atom, Bound, Formula, Term};
use fedcheck_base::Time;

impl Assertion {
    /// Whether its verdict stays when steps are added or left out that have none of its events and
    /// set none of its variables. It errs towards no.
    ///
    /// At such an *other step* every event atom is false. An operator does not notice one if its
    /// operands there are what it passes over: false under `eventually`, true under `always`. The
    /// run may also start with one, so the outermost operators must look ahead without a bound.
    pub fn ignores_other_steps(&self, is_event: &dyn Fn(&str) -> bool) -> bool {
        let steps = OtherSteps { atoms: &self.atoms, is_event };
        is_from_any_start(&self.formula) && steps.are_ignored_by(&self.formula)
    }

    /// The same assertion with each bound moved by `margin`: so that it is easier to meet if
    /// `weaken`, and otherwise harder. None if times matter to it in some other way.
    ///
    /// If the order of steps stays, and no distance between two changes by more than `margin`, a
    /// run that meets the harder one meets this, and a run that fails the easier one fails this.
    pub fn with_margin(&self, margin: Time, weaken: bool) -> Option<Assertion> {
        let has_timed_term =
            Assertion { formula: Formula::Constant(true), ..self.clone() }.is_timed();
        let formula = with_margin(&self.formula, margin, weaken);
        (!has_timed_term).then(|| Assertion { formula, ..self.clone() })
    }
}

fn is_from_any_start(formula: &Formula) -> bool {
    use Formula::*;
    match formula {
        Not(_) | And(_) | Or(_) | Implies(..) | Iff(..) | Constant(_) => {
            formula.operands().into_iter().all(is_from_any_start)
        }
        _ => formula.is_future_operator() && formula.bound() == Bound::NONE,
    }
}

struct OtherSteps<'a> {
    atoms: &'a [Atom],
    is_event: &'a dyn Fn(&str) -> bool,
}

impl OtherSteps<'_> {
    fn is_event(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Event(..) => true,
            Atom::Name(name) => (self.is_event)(&name.text),
            Atom::Compare(_) => false,
        }
    }

    /// The truth of a formula at every one of them, if that is plain.
    fn truth(&self, formula: &Formula) -> Option<bool> {
        let any = |truths: Vec<Option<bool>>| match truths.contains(&Some(true)) {
            true => Some(true),
            false => (!truths.contains(&None)).then_some(false),
        };
        let falsity = |f| self.truth(f).map(|truth| !truth);
        match formula {
            Formula::Constant(truth) => Some(*truth),
            Formula::Atom(atom) => self.is_event(&self.atoms[atom.index()]).then_some(false),
            Formula::Not(f) => falsity(f),
            Formula::Or(all) => any(all.iter().map(|f| self.truth(f)).collect()),
            Formula::And(all) => any(all.iter().map(falsity).collect()).map(|truth| !truth),
            Formula::Implies(f, g) => any(vec![falsity(f), self.truth(g)]),
            Formula::Iff(f, g) => Some(self.truth(f)? == self.truth(g)?),
            _ => None,
        }
    }

    /// Whether they leave its truth at the remaining steps as it is.
    fn are_ignored_by(&self, formula: &Formula) -> bool {
        use Formula::*;
        let is = |f: &Formula, truth| self.truth(f) == Some(truth);
        let passes_over = match formula {
            Atom(atom) => {
                self.atoms[atom.index()].terms().into_iter().all(|it| self.are_ignored_in(it))
            }
            Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Iff(..) => true,
            Next(_) | Previously(_) => false,
            Always(_, f) | Historically(_, f) => is(f, true),
            Eventually(_, f) | Once(_, f) | Later(_, f) | Earlier(_, f) => is(f, false),
            Until(_, f, g) | Since(_, f, g) | Unless(f, g) | BackTo(f, g) => {
                is(f, true) && is(g, false)
            }
            Release(f, g) => is(f, false) && is(g, true),
        };
        passes_over && formula.operands().into_iter().all(|f| self.are_ignored_by(f))
    }

    fn are_ignored_in(&self, term: &Term) -> bool {
        match term {
            Term::Aggregate(of) => of.source.is_some() && of.atoms().all(|it| self.is_event(it)),
            Term::Distinct(of) => {
                OtherSteps { atoms: &of.atoms, ..*self }.are_ignored_by(&of.formula)
            }
            _ => true,
        }
    }
}

fn with_margin(formula: &Formula, margin: Time, weaken: bool) -> Formula {
    use Formula::*;
    if !formula.is_timed() {
        return formula.clone();
    }
    let same = |f: &Formula| Box::new(with_margin(f, margin, weaken));
    let opposite = |f: &Formula| Box::new(with_margin(f, margin, !weaken));
    // A wider window is easier to find a step in, and harder to keep to throughout.
    let is_universal = matches!(formula, Always(..) | Historically(..));
    let shift = if weaken == is_universal { Time::ZERO - margin } else { margin };
    let Bound { lower, upper } = formula.bound();
    // The order stays, so no distance becomes negative.
    let lower = if lower == Time::ZERO { lower } else { (lower - shift).max(Time::ZERO) };
    let bound = Bound { lower, upper: upper.map(|upper| upper + shift) };
    match formula {
        Not(f) => Not(opposite(f)),
        Implies(f, g) => Implies(opposite(f), same(g)),
        Iff(f, g) => And(vec![Implies(opposite(f), same(g)), Implies(opposite(g), same(f))]),
        _ if bound.upper.is_some_and(|upper| upper < lower) => Constant(is_universal),
        Always(_, f) => Always(bound, same(f)),
        Historically(_, f) => Historically(bound, same(f)),
        Eventually(_, f) => Eventually(bound, same(f)),
        Once(_, f) => Once(bound, same(f)),
        Until(_, f, g) => Until(bound, same(f), same(g)),
        Since(_, f, g) => Since(bound, same(f), same(g)),
        Later(_, f) => same(f).later(bound),
        Earlier(_, f) => same(f).earlier(bound),
        _ => formula.map(|f| with_margin(f, margin, weaken)),
    }
}
