//! `always (trigger -> owed)` in words.

use super::English;
use super::formula::conditions;
use super::phrase::{Phrase, Shape, Tense};
use fedcheck_logic::{Bound, Formula};

/// The part of a run to which a condition confines an assertion.
pub enum Scope<'a> {
    /// `once opening`
    After(&'a Formula),
    /// `inside(opening, closing)`
    Inside(&'a Formula, &'a Formula),
}

pub fn scope(condition: &Formula) -> Option<Scope<'_>> {
    use Formula::*;
    match condition {
        Once(Bound::NONE, opening) => Some(Scope::After(opening)),
        Since(Bound::NONE, way, start) => match (&**way, &**start) {
            (Not(closing), And(all)) if all.len() == 2 && all[1] == **way => {
                Some(Scope::Inside(&all[0], closing))
            }
            _ => None,
        },
        _ => None,
    }
}

impl English<'_> {
    /// That `owed` holds at each step at which `trigger` does; or at this `share` of them.
    pub(super) fn triggered(
        self,
        trigger: &Formula,
        owed: &Formula,
        share: Option<String>,
    ) -> String {
        let mut all = conditions(trigger);
        let scoped = all.iter().position(|it| scope(it).is_some()).filter(|_| share.is_none());
        let scope = scoped.and_then(|at| scope(all.remove(at)));
        // A trigger that speaks of other steps must not be taken for the step of what is owed.
        let is_of_one_step = !trigger.has_past() && !trigger.has_future();
        let owed = match is_of_one_step {
            true => self.at_same_step(owed),
            false => self.phrase(owed, true, Tense::Present),
        };
        let has_condition = !all.is_empty();
        let parts = all.into_iter().enumerate().map(|(at, part)| {
            English { is_binding: at == 0, ..self }.phrase(part, true, Tense::Present)
        });
        let trigger = Phrase::all(parts.collect());
        let trigger =
            if trigger.shape == Shape::Timed { trigger.closed() } else { trigger.before_comma() };
        let owed = owed.text;
        match (share, scope.map(|it| self.stretch(it))) {
            (Some(share), _) => {
                format!("in at least {share}% of the cases in which {trigger}, {owed}")
            }
            (_, Some(stretch)) if has_condition => {
                format!("at every step {stretch}, if {trigger}, then {owed}")
            }
            (_, Some(stretch)) => format!("at every step {stretch}, {owed}"),
            _ if is_of_one_step => format!("whenever {trigger}, {owed}"),
            _ => format!("at every step at which {trigger}, {owed}"),
        }
    }

    fn stretch(self, scope: Scope) -> String {
        let noun = |formula: &Formula| {
            self.only_atom(formula).and_then(|atom| self.event(atom)).unwrap_or_else(|| {
                format!("step at which {}", self.phrase(formula, true, Tense::Present).closed())
            })
        };
        match scope {
            Scope::After(opening) => format!("from the first {} on", noun(opening)),
            Scope::Inside(opening, closing) => format!(
                "from each {} up to but not including the next {} (if any)",
                noun(opening),
                noun(closing)
            ),
        }
    }

    /// An event with no time would be taken to come later than its trigger, so it gets one.
    fn at_same_step(self, formula: &Formula) -> Phrase {
        let phrase = self.phrase(formula, true, Tense::Present);
        let mut atoms = formula.atoms().into_iter().map(|id| &self.atoms[id.index()]);
        let is_timeless = !formula.has_future() && !formula.has_past();
        if !is_timeless || atoms.all(|atom| self.event(atom).is_none()) {
            phrase
        } else if phrase.shape == Shape::Plain {
            Phrase::new(Shape::Timed, format!("{} at that same step", phrase.text))
        } else {
            Phrase::new(Shape::Prefixed, format!("at that same step, {}", phrase.text))
        }
    }
}
