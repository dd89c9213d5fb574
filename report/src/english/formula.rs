//! Operators in words. A negation is moved inward wherever that reads better and means the same.

use super::English;
use super::phrase::{Phrase, Shape, Tense};
use super::window::{Quantifier, Window};
use fedcheck_base::Time;
use fedcheck_logic::{Atom, Bound, Formula};
use std::mem::discriminant;

impl<'a> English<'a> {
    /// That a formula has this `truth` at a step.
    pub(super) fn phrase(self, formula: &Formula, truth: bool, tense: Tense) -> Phrase {
        use Formula::*;
        if let Some(phrase) = self.idiom(formula, truth, tense) {
            return phrase;
        }
        let part = |f: &Formula, truth| self.phrase(f, truth, tense);
        let each = || self.parts(formula).into_iter().map(|f| part(f, truth)).collect();
        let (ahead, back) = (Window::ahead(formula.bound()), Window::back(formula.bound()));
        let some = |window, f| self.quantified(Quantifier::Some, window, f, truth);
        let every = |window, f| self.quantified(Quantifier::Every, window, f, truth);
        match (formula, truth) {
            (Constant(constant), _) => Phrase::constant(*constant == truth),
            (Atom(id), _) => self.atom(&self.atoms[id.index()], truth, tense),
            (Not(f), _) => part(f, !truth),
            (And(all) | Or(all), _) if all.len() == 1 => part(&all[0], truth),
            (And(_), true) | (Or(_), false) => Phrase::all(each()),
            (Or(_), true) => Phrase::any(each()),
            (Implies(f, g), true) => Phrase::implied(part(f, true), part(g, true)),
            (Implies(f, g), false) => Phrase::all(vec![part(f, true), part(g, false)]),
            (Iff(f, g), _) => Phrase::agreed(part(f, true), part(g, truth)),
            (Next(f), _) if let Eventually(Bound::NONE, f) = &**f => some(ahead.strict(), f),
            (Previously(f), _) if let Once(Bound::NONE, f) = &**f => some(back.strict(), f),
            (Next(f), _) => self.neighbour("next", f, truth, Tense::Present),
            (Previously(f), _) => self.neighbour("previous", f, truth, Tense::Past),
            (Always(_, f), _) => every(ahead, f),
            (Historically(_, f), _) => every(back, f),
            (Eventually(_, f), _) => some(ahead, f),
            (Once(_, f), _) => some(back, f),
            (Later(_, f), _) => some(ahead.strict(), f),
            (Earlier(_, f), _) => some(back.strict(), f),
            (Until(_, f, g), true) => self.reached(ahead, f, g, true),
            (Since(_, f, g), true) => self.reached(back, f, g, true),
            (Release(f, g), false) => self.reached(ahead, f, g, false),
            (Release(f, g), true) => self.released(f, g, true),
            (Until(Bound::NONE, f, g), false) => self.released(f, g, false),
            (Unless(f, g), true) => {
                let (way, goal) = (self.closed(f, true), self.closed(g, true));
                let text = format!("{way} from then until {goal}, or for ever if that never comes");
                Phrase::new(Shape::Joined, text)
            }
            (BackTo(f, g), true) => {
                let [way, goal] = [f, g].map(|it| self.phrase(it, true, Tense::Past).closed());
                let text = format!("{way} ever since {goal}, or from the start if that never came");
                Phrase::new(Shape::Joined, text)
            }
            (And(_) | Until(..) | Since(..) | Unless(..) | BackTo(..), false) => {
                part(formula, true).denied()
            }
        }
    }

    /// The operands of an `&&` or an `||`, however they are grouped.
    pub(super) fn parts(self, formula: &Formula) -> Vec<&Formula> {
        let mut parts = Vec::new();
        for operand in formula.operands() {
            let is_alike = discriminant(operand) == discriminant(formula);
            if is_alike && change(operand).is_none() && self.set(operand).is_none() {
                parts.extend(self.parts(operand));
            } else {
                parts.push(operand);
            }
        }
        parts
    }

    /// The value and "one of {a, b}", if the formula is what `in` expands to.
    fn set(self, formula: &Formula) -> Option<(String, String)> {
        let Formula::Or(all) = formula else { return None };
        self.membership(all.iter().map(|part| match self.only_atom(part)? {
            Atom::Compare(comparison) => Some(comparison),
            _ => None,
        }))
    }

    pub(super) fn body(self, formula: &Formula, truth: bool, tense: Tense) -> String {
        self.phrase(formula, truth, tense).body()
    }

    fn closed(self, formula: &Formula, truth: bool) -> String {
        self.phrase(formula, truth, Tense::Present).closed()
    }

    pub(super) fn only_atom(self, formula: &Formula) -> Option<&'a Atom> {
        match formula {
            Formula::Atom(id) => Some(&self.atoms[id.index()]),
            Formula::And(all) | Formula::Or(all) if all.len() == 1 => self.only_atom(&all[0]),
            _ => None,
        }
    }

    /// That `formula` holds at some or every step of a window; or without `truth`, the opposite.
    pub(super) fn quantified(
        self,
        quantifier: Quantifier,
        window: Window,
        formula: &Formula,
        truth: bool,
    ) -> Phrase {
        let (formula, sign) = without_negations(formula);
        let (quantifier, sign) = match (quantifier, truth, sign) {
            (Quantifier::Every, true, true) | (Quantifier::Some, false, false) => {
                (Quantifier::Every, true)
            }
            (Quantifier::Every, true, false) | (Quantifier::Some, false, true) => {
                (Quantifier::None, true)
            }
            _ => (Quantifier::Some, sign == truth),
        };
        let (tense, steps) = (window.tense(), window.steps(self.assertion));
        let (inner, when) =
            (self.phrase(formula, sign, tense), window.when(quantifier, self.assertion));
        let is_event = self.only_atom(formula).is_some_and(|atom| self.event(atom).is_some());
        let is_any_step = sign && *formula == Formula::Constant(true);
        let is_plain = inner.shape == Shape::Plain;
        // The first words of a sentence can govern nothing but all the rest.
        let is_clear = quantifier != Quantifier::None || inner.shape != Shape::Joined;
        let body =
            |inner: Phrase| if window.is_of_run() && is_clear { inner.text } else { inner.body() };
        let (shape, text) = match (quantifier, is_plain) {
            (Quantifier::Some, _) if is_any_step => {
                (Shape::Timed, format!("there {} some {steps}", tense.is()))
            }
            (Quantifier::None, _) if is_any_step => {
                (Shape::Timed, format!("there {} no {steps}", tense.is()))
            }
            (Quantifier::None, true) if is_event => {
                (Shape::Timed, format!("{} {when}", self.phrase(formula, false, tense).text))
            }
            (Quantifier::None, _) if is_event && window.is_whole_run() => {
                (Shape::Prefixed, format!("there is never {}", self.thing(formula)))
            }
            (Quantifier::None, _) => {
                let text = format!("there {} no {steps} at which {}", tense.is(), body(inner));
                (Shape::Prefixed, text)
            }
            // A sentence must not start with a name, and so only an event comes first in one.
            (_, true) if is_event || !window.is_of_run() => {
                (Shape::Timed, format!("{} {when}", inner.text))
            }
            (Quantifier::Some, _) => (Shape::Prefixed, format!("at some {steps}, {}", body(inner))),
            (Quantifier::Every, _) => {
                (Shape::Prefixed, format!("at every {steps}, {}", body(inner)))
            }
        };
        Phrase::new(shape, text)
    }

    /// `next f` and `previously f` need that step to exist, and their opposites do not.
    fn neighbour(self, which: &str, formula: &Formula, truth: bool, tense: Tense) -> Phrase {
        if *formula == Formula::Constant(true) {
            let article = if truth { "a" } else { "no" };
            return Phrase::new(
                Shape::Closed,
                format!("there {} {article} {which} step", tense.is()),
            );
        }
        let inner = self.phrase(formula, truth, tense);
        let step = match (truth, inner.shape) {
            (true, Shape::Plain) => {
                return Phrase::new(Shape::Timed, format!("{} at the {which} step", inner.text));
            }
            (true, _) => format!("there {} a {which} step, at which", tense.is()),
            (false, _) => format!("at the {which} step, if there {} one,", tense.is()),
        };
        Phrase::new(Shape::Prefixed, format!("{step} {}", inner.body()))
    }

    /// `way until goal` or `way since goal`; without `sign`, with both operands negated.
    fn reached(self, window: Window, way: &Formula, goal: &Formula, sign: bool) -> Phrase {
        let goal = if sign { goal.clone() } else { goal.clone().negated() };
        let goal = self.quantified(Quantifier::Some, window, &goal, true).before_comma();
        let way = self.phrase(way, sign, window.tense()).closed();
        let link = window.tense().of("until then", "ever since then");
        Phrase::new(Shape::Joined, format!("{goal}, and {link} {way}"))
    }

    /// `end release kept`; without `sign`, with both operands negated.
    fn released(self, end: &Formula, kept: &Formula, sign: bool) -> Phrase {
        let (end, kept) = (self.closed(end, sign), self.closed(kept, sign));
        let stretch = format!("from then up to and including the first step at which {end}");
        Phrase::new(Shape::Joined, format!("{kept} {stretch}, or for ever if there is none"))
    }

    /// What `in`, `rises`, `falls` and `holds_for` expand to has plainer words than its parts. So
    /// has "not again until".
    pub(super) fn idiom(self, formula: &Formula, truth: bool, tense: Tense) -> Option<Phrase> {
        use Formula::*;
        let phrase = match formula {
            Or(_) => {
                let (value, set) = self.set(formula)?;
                let (shape, not) = if truth { (Shape::Plain, "") } else { (Shape::Closed, "not ") };
                return Some(Phrase::new(shape, format!("{value} {} {not}{set}", tense.is())));
            }
            And(_) => {
                let (condition, sign) = change(formula)?;
                let (has, now) =
                    (tense.of("has", "had"), self.phrase(condition, true, tense).closed());
                match self.only_atom(condition) {
                    Some(atom @ fedcheck_logic::Atom::Name(name)) if self.event(atom).is_none() => {
                        let text = format!("{} {has} just become {sign}", self.name(name));
                        Phrase::new(Shape::Closed, text)
                    }
                    _ => Phrase::new(
                        Shape::Prefixed,
                        format!("it {has} just become {sign} that {now}"),
                    ),
                }
            }
            Next(next) if !truth => {
                let Until(Bound::NONE, way, barred) = &**next else { return None };
                let Not(awaited) = &**way else { return None };
                let [barred, awaited] = [barred, awaited].map(|it| self.event(self.only_atom(it)?));
                let text = format!(
                    "after that step, no {} occurs before or together with the next {}, nor at all if there is none",
                    barred?, awaited?
                );
                return Some(Phrase::new(Shape::Joined, text));
            }
            Since(bound @ Bound { upper: None, .. }, way, goal) if bound.lower > Time::ZERO => {
                if !matches!(&**way, Previously(before) if before == goal) {
                    return None;
                }
                let ((least, is_open), _) = bound.ends();
                let span = if is_open { "more than" } else { "at least" };
                let (least, held) =
                    (self.assertion.duration(least), self.phrase(goal, true, Tense::Past));
                let text = format!("{} for {span} {least} on end just before then", held.closed());
                Phrase::new(Shape::Timed, text)
            }
            _ => return None,
        };
        Some(if truth { phrase } else { phrase.denied() })
    }
}

/// The parts that `&&` joins, with a `rises` or a `falls` left whole.
pub fn conditions(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::And(all) if change(formula).is_none() => all.iter().flat_map(conditions).collect(),
        _ => vec![formula],
    }
}

/// A condition and its new truth, if the formula says that it has just changed.
pub fn change(formula: &Formula) -> Option<(&Formula, bool)> {
    let Formula::And(all) = formula else { return None };
    let [now, Formula::Previously(before)] = &all[..] else { return None };
    let ((now, sign), (before, old_sign)) = (without_negations(now), without_negations(before));
    (now == before && sign != old_sign).then_some((now, sign))
}

/// What is under the `!`s, and whether there is an even number of them.
fn without_negations(formula: &Formula) -> (&Formula, bool) {
    match formula {
        Formula::Not(inner) => {
            let (inner, sign) = without_negations(inner);
            (inner, !sign)
        }
        _ => (formula, true),
    }
}
