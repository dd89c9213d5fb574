//! An assertion read back in English.
//!
//! The words come from the formula with its definitions expanded, and never from the writer's own
//! description, so a slip shows. Two formulas read alike only if they mean the same: each operator
//! has words of its own, and a part whose end would be unclear is put in parentheses.

mod atom;
mod failure;
mod formula;
mod phrase;
mod same;
mod term;
mod trigger;
mod window;

use fedcheck_base::{Time, Value};
use fedcheck_logic::{Assertion, Atom, Bound, Formula, Reference, Role, Term};
use phrase::{Phrase, Shape, Tense};
use window::{Quantifier, Window};

/// Puts one assertion, or parts of it, into words. The result is plain text, not yet escaped.
#[derive(Clone, Copy)]
pub struct English<'a> {
    assertion: &'a Assertion,
    /// The assertion's own, or those of a `count(x: f)` inside it.
    atoms: &'a [Atom],
    parameters: &'a [Reference],
    values: &'a [Option<Value>],
    /// The bare names that are variables, if a run or a model has told.
    flags: Option<&'a [String]>,
    /// A bit for each parameter that is not named, but read as "the same id".
    same: u32,
    /// Whether this is the event that gives those their values.
    is_binding: bool,
}

impl<'a> English<'a> {
    /// Words for an assertion.
    pub fn of(assertion: &'a Assertion) -> English<'a> {
        let (atoms, parameters) = (&assertion.atoms[..], &assertion.parameters[..]);
        English {
            assertion,
            atoms,
            parameters,
            values: &[],
            flags: None,
            same: 0,
            is_binding: false,
        }
    }

    /// The same, with the parameters that have a value replaced by it.
    pub fn with_values(self, values: &'a [Option<Value>]) -> English<'a> {
        English { values, ..self }
    }

    /// The same, given which bare names are variables. These are "true", and the rest "occur".
    pub fn with_flags(self, flags: &'a [String]) -> English<'a> {
        English { flags: Some(flags), ..self }
    }

    /// The whole assertion, with its share and what it allows.
    pub fn sentence(self) -> String {
        let Assertion { clauses, role, .. } = self.assertion;
        if clauses.is_uncovered {
            return "It has no assertion yet.".into();
        }
        let same = if self.values.is_empty() { same::parameters(self.assertion) } else { 0 };
        let this = English { same, ..self };
        let is_named = |&at: &usize| same >> at & 1 == 0 && this.value(at).is_none();
        let named = (0..self.parameters.len()).filter(is_named).map(|at| this.parameter(at));
        let named: Vec<_> = named.collect();
        let mut text = this.whole();
        if !named.is_empty() {
            let share = if clauses.share.is_some() { " together" } else { "" };
            let every = if clauses.share.is_some() { "over all values of" } else { "for every" };
            text = format!("{every} {}{share}: {text}", listed(&named));
        }
        if *role == Role::Assume {
            text = format!("it is assumed that {text}");
        }
        let sentences = [text].into_iter().chain(this.unkeyed()).chain(self.provisos());
        sentences.map(|text| capitalised(&text) + ".").collect::<Vec<_>>().join(" ")
    }

    /// What a formula over the assertion's atoms says of one step, in lower case and with no stop.
    pub fn clause(self, formula: &Formula) -> String {
        self.phrase(formula, true, Tense::Present).text
    }

    /// The same as a noun, such as "a reply with id 7", for a sentence that says when it came.
    pub fn thing(self, formula: &Formula) -> String {
        let event = self.only_atom(formula).and_then(|atom| self.event(atom));
        match event {
            Some(event) => phrase::with_article(&event),
            None => format!("a step at which {}", self.body(formula, true, Tense::Present)),
        }
    }

    fn whole(self) -> String {
        let assertion = self.assertion;
        let (Some(_), (Some(trigger), owed)) = (assertion.invariant(), assertion.implication())
        else {
            return self.of_run(&assertion.formula, true).text;
        };
        self.triggered(&trigger, owed, assertion.clauses.share.map(|share| share.to_string()))
    }

    /// What a formula says of a whole run, which is what it says of the first step.
    fn of_run(self, formula: &Formula, truth: bool) -> Phrase {
        use Formula::*;
        if !spans_run(formula) {
            let text = self.phrase(formula, truth, Tense::Present).text;
            return Phrase::new(Shape::Prefixed, format!("at the first step only, {text}"));
        }
        let each = |all: &[Formula]| all.iter().map(|part| self.of_run(part, truth)).collect();
        match (formula, truth) {
            (Not(f), _) => self.of_run(f, !truth),
            (And(all), true) | (Or(all), false) => Phrase::all(each(all)),
            (And(all), false) | (Or(all), true) => Phrase::any(each(all)),
            (Implies(f, g), true) => Phrase::implied(self.of_run(f, true), self.of_run(g, true)),
            (Implies(f, g), false) => {
                Phrase::all(vec![self.of_run(f, true), self.of_run(g, false)])
            }
            (Iff(f, g), _) => Phrase::agreed(self.of_run(f, true), self.of_run(g, truth)),
            (Always(Bound::NONE, body), true) if let Implies(f, g) = &**body => {
                Phrase::new(Shape::Prefixed, self.triggered(f, g, None))
            }
            (Always(bound, f), _) => {
                self.quantified(Quantifier::Every, Window::of_run(*bound), f, truth)
            }
            (Eventually(bound, f), _) => {
                self.quantified(Quantifier::Some, Window::of_run(*bound), f, truth)
            }
            _ => {
                let text = self.phrase(formula, truth, Tense::Present).text;
                Phrase::new(Shape::Prefixed, format!("as seen from the first step, {text}"))
            }
        }
    }

    /// "The same id" does not show that the trigger must have one.
    fn unkeyed(self) -> Option<String> {
        let (event, keys) = same::binder(self.assertion).filter(|_| self.same != 0)?;
        let keys = keys.into_iter().filter(|(_, at)| self.same >> at & 1 == 1);
        let fields: Vec<_> = keys.map(|(field, _)| self.name(field)).collect();
        let event = phrase::with_article(&self.name(event));
        Some(format!("{event} with no {} is left out", fields.join(" or no ")))
    }

    /// What the clauses add to how it is judged.
    fn provisos(self) -> Vec<String> {
        let (clauses, mut all) = (&self.assertion.clauses, Vec::new());
        if clauses.allows_unfinished {
            all.push("what is not yet due when the run ends is excused".into());
        }
        if clauses.has_recurrence {
            all.push("the end of the run is no gap".into());
        }
        if let Some(names) = &clauses.using {
            let names: Vec<_> = names.iter().map(|name| name.text.clone()).collect();
            all.push(match names.is_empty() {
                true => "a proof assumes nothing".into(),
                false => format!("a proof assumes only {}", listed(&names)),
            });
        }
        if !clauses.allowed.is_empty() {
            let kinds: Vec<_> = clauses.allowed.iter().map(|kind| format!("`{kind}`")).collect();
            all.push(format!("these doubts are waived: {}", listed(&kinds)));
        }
        all
    }
}

/// The same assertion, whose bounds are read out in steps, as they count on a run with no times.
pub fn counting_steps(assertion: &Assertion) -> Assertion {
    let in_steps = |end: Time| (end, crate::counted(end, "step"));
    Assertion {
        durations: bound_ends(assertion).into_iter().map(in_steps).collect(),
        ..assertion.clone()
    }
}

/// Each end of each bound, as often as it is written, also inside derived values.
fn bound_ends(assertion: &Assertion) -> Vec<Time> {
    let (mut formulas, mut bounds) = (vec![&assertion.formula], Vec::new());
    for term in assertion.atoms.iter().flat_map(Atom::terms) {
        match term {
            Term::Aggregate(of) => bounds.push(of.bound),
            Term::Distinct(of) => formulas.push(&of.formula),
            _ => {}
        }
    }
    while let Some(formula) = formulas.pop() {
        bounds.push(formula.bound());
        formulas.extend(formula.operands());
    }
    let ends = bounds.into_iter().filter(|bound| *bound != Bound::NONE).map(Bound::ends);
    ends.flat_map(|(lower, upper)| [Some(lower), upper]).flatten().map(|(end, _)| end).collect()
}

/// Whether every atom is under an operator that looks ahead, and so not judged at step 0 alone.
fn spans_run(formula: &Formula) -> bool {
    use Formula::*;
    match formula {
        And(_) | Or(_) | Not(_) | Implies(..) | Iff(..) => {
            let operands = formula.operands();
            !operands.is_empty() && operands.into_iter().all(spans_run)
        }
        _ => formula.is_future_operator(),
    }
}

/// `a, b and c`
fn listed(names: &[String]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// A sentence never starts with a user's name, whose case counts.
fn capitalised(text: &str) -> String {
    let (opening, rest) = text.split_at(text.len() - text.trim_start_matches('(').len());
    let mut letters = rest.chars();
    let first = letters.next().map(|letter| letter.to_ascii_uppercase());
    opening.chars().chain(first).chain(letters).collect()
}
