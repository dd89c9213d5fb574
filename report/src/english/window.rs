//! The steps that an operator looks at, in words.

use super::phrase::Tense;
use fedcheck_base::Time;
use fedcheck_logic::{Assertion, Bound};

/// At how many steps of a window something holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantifier {
    Some,
    Every,
    None,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Ahead,
    Back,
    /// Ahead of the first step.
    FromStart,
}

#[derive(Clone, Copy)]
pub struct Window {
    direction: Direction,
    bound: Bound,
    /// Whether the present step is left out.
    is_strict: bool,
}

impl Window {
    pub fn ahead(bound: Bound) -> Window {
        Window { direction: Direction::Ahead, bound, is_strict: false }
    }

    pub fn back(bound: Bound) -> Window {
        Window { direction: Direction::Back, ..Window::ahead(bound) }
    }

    pub fn of_run(bound: Bound) -> Window {
        Window { direction: Direction::FromStart, ..Window::ahead(bound) }
    }

    pub fn strict(self) -> Window {
        Window { is_strict: true, ..self }
    }

    pub fn is_of_run(self) -> bool {
        self.direction == Direction::FromStart
    }

    pub fn is_whole_run(self) -> bool {
        self.is_of_run() && self.bound == Bound::NONE
    }

    pub fn tense(self) -> Tense {
        if self.direction == Direction::Back { Tense::Past } else { Tense::Present }
    }

    /// What follows "some" or "every": "step within 5 s", "later step".
    pub fn steps(self, assertion: &Assertion) -> String {
        let noun = match (self.is_strict, self.direction) {
            (false, _) => "step",
            (true, Direction::Back) => "earlier step",
            (true, _) => "later step",
        };
        match (self.distance(assertion), self.direction) {
            (Some(distance), _) => format!("{noun} {distance}"),
            (None, Direction::Ahead) if !self.is_strict => "step from then on".into(),
            (None, Direction::Back) if !self.is_strict => "step so far".into(),
            (None, _) => noun.into(),
        }
    }

    /// What follows "a reply occurs", or with [`Quantifier::None`] "no reply occurs".
    pub fn when(self, quantifier: Quantifier, assertion: &Assertion) -> String {
        let is_none = quantifier == Quantifier::None;
        if quantifier == Quantifier::Every {
            return format!("at every {}", self.steps(assertion));
        } else if self.is_strict {
            return format!(
                "at {} {}",
                if is_none { "any" } else { "some" },
                self.steps(assertion)
            );
        }
        self.distance(assertion).unwrap_or_else(|| {
            String::from(match self.direction {
                Direction::Ahead => "at that step or later",
                Direction::Back => "at that step or earlier",
                Direction::FromStart if is_none => "at any step",
                Direction::FromStart => "at some step",
            })
        })
    }

    /// How far away the steps are, if there is a bound.
    pub fn distance(self, assertion: &Assertion) -> Option<String> {
        let way = match self.direction {
            Direction::Ahead => "later",
            Direction::Back => "earlier",
            Direction::FromStart => "after the start",
        };
        let ((lower, is_open), upper) = self.bound.ends();
        let least = assertion.duration(lower);
        let from = format!("{} {least}", if is_open { "more than" } else { "at least" });
        let Some((upper, ends_open)) = upper else {
            return (self.bound != Bound::NONE).then(|| format!("{from} {way}"));
        };
        let most = assertion.duration(upper);
        Some(match (self.bound.lower == Time::ZERO, is_open, ends_open) {
            (_, false, false) if lower == upper => format!("exactly {most} {way}"),
            (true, _, false) => match self.direction {
                Direction::Ahead => format!("within {most}"),
                Direction::Back => format!("within the last {most}"),
                Direction::FromStart => format!("within {most} of the start"),
            },
            (true, _, true) => format!("less than {most} {way}"),
            (false, false, false) => format!("{least} to {most} {way}"),
            (false, _, false) => format!("{from} but at most {most} {way}"),
            (false, _, true) => format!("{from} but less than {most} {way}"),
        })
    }
}
