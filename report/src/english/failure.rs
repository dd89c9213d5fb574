//! What happened instead, when a formula about earlier steps is false.

use super::English;
use super::phrase::{Phrase, Shape, Tense};
use super::window::{Quantifier, Window};
use fedcheck_logic::{Bound, Formula};

impl English<'_> {
    /// What must have been so for a formula to be false at a step, if it looks back and not ahead.
    /// It is read off the formula alone, so where there are several ways to fail it gives them all.
    pub fn past_failure(self, formula: &Formula) -> Option<String> {
        let is_past = formula.has_past() && !formula.has_future();
        (is_past && !self.is_idiom(formula)).then(|| self.failure(formula).text)
    }

    /// Such a one has no better opposite than "it is not the case that".
    fn is_idiom(self, formula: &Formula) -> bool {
        self.idiom(formula, false, Tense::Present).is_some()
    }

    fn failure(self, formula: &Formula) -> Phrase {
        let each = || self.parts(formula).into_iter().map(|part| self.failure(part)).collect();
        match formula {
            _ if self.is_idiom(formula) => self.phrase(formula, false, Tense::Present),
            _ if let Some((repeated, times @ 2..)) = repetition(formula) => {
                let (most, thing) =
                    (crate::counted(times - 1, "step"), self.body(repeated, true, Tense::Past));
                match self.only_atom(repeated).and_then(|it| self.event(it)) {
                    Some(_) => {
                        Phrase::new(Shape::Timed, format!("{thing} at no more than {most} so far"))
                    }
                    None => Phrase::new(
                        Shape::Prefixed,
                        format!("at no more than {most} so far, {thing}"),
                    ),
                }
            }
            Formula::And(_) => Phrase::any(each()),
            Formula::Or(_) => Phrase::all(each()),
            Formula::Since(bound, way, start) => {
                let window = Window::back(*bound);
                let never = match **start {
                    // "Always so" would leave "the last such step" with nothing to point at.
                    Formula::Not(_) => {
                        let (steps, start) =
                            (window.steps(self.assertion), self.body(start, true, Tense::Past));
                        Phrase::new(
                            Shape::Prefixed,
                            format!("there was no {steps} at which {start}"),
                        )
                    }
                    _ => self.quantified(Quantifier::Some, window, start, false),
                };
                let is_event = self.only_atom(start).is_some_and(|it| self.event(it).is_some());
                let last = if is_event { "the last one" } else { "the last such step" };
                let broken = self.phrase(way, false, Tense::Past);
                let broken = match broken.shape {
                    Shape::Plain => format!("{} after {last}", broken.text),
                    _ => format!("at some step after {last}, {}", broken.body()),
                };
                Phrase::new(Shape::Joined, format!("either {}, or {broken}", never.before_comma()))
            }
            _ => self.phrase(formula, false, Tense::Present),
        }
    }
}

/// `f`, and at how many steps so far it must have held: 2 for `once (f && previously once f)`.
fn repetition(formula: &Formula) -> Option<(&Formula, usize)> {
    let Formula::Once(Bound::NONE, body) = formula else { return None };
    if let Formula::And(all) = &**body
        && let [latest, Formula::Previously(before)] = &all[..]
        && let Some((repeated, times)) = repetition(before)
        && repeated == latest
    {
        return Some((repeated, times + 1));
    }
    Some((body, 1))
}
