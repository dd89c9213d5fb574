//! Whether the truth of a part helps a formula or harms it.

use crate::Formula;

/// How a formula depends on one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    /// Making the part true can only help.
    Positive,
    /// Making the part true can only harm.
    Negative,
    /// It can do either, as under `<->`.
    Mixed,
}

impl Polarity {
    fn flipped(self) -> Polarity {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
            Polarity::Mixed => Polarity::Mixed,
        }
    }
}

impl Formula {
    /// Calls `visit` on this formula and on each inside it.
    pub fn walk_signed<'a>(&'a self, visit: &mut impl FnMut(&'a Formula, Polarity)) {
        let mut open = vec![(self, Polarity::Positive)];
        while let Some((formula, polarity)) = open.pop() {
            visit(formula, polarity);
            for (at, operand) in formula.operands().into_iter().enumerate().rev() {
                let own = match (formula, at) {
                    (Formula::Not(_), _) | (Formula::Implies(..), 0) => polarity.flipped(),
                    (Formula::Iff(..), _) => Polarity::Mixed,
                    _ => polarity,
                };
                open.push((operand, own));
            }
        }
    }

    /// The operators inside that wait for something to come, and so can be open when a run ends.
    /// `next` is not among them.
    pub fn waits(&self) -> Vec<&Formula> {
        let mut found = Vec::new();
        self.walk_signed(&mut |part, polarity| {
            let is_waiting = match part {
                Formula::Next(_) => false,
                Formula::Always(..) | Formula::Unless(..) | Formula::Release(..) => {
                    polarity != Polarity::Positive
                }
                _ => part.is_future_operator() && polarity != Polarity::Negative,
            };
            found.extend(is_waiting.then_some(part));
        });
        found
    }
}
