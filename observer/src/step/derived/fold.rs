//! The sum or the extreme of a queue of numbers, at a constant cost for each.
//!
//! This is the two-stack queue of Tangwongsan, Hirzel and Schneider, "Low-Latency Sliding-Window
//! Aggregation" (2017). Nothing is ever subtracted, so a huge value leaves no trace once it is out.

use crate::judgement::StepPlace;
use fedcheck_base::{Number, Operator};
use fedcheck_logic::Fold;

/// What some events come to.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// How many had a value.
    pub count: u64,
    /// None if none had, or if their sum is no number.
    pub value: Option<Number>,
    /// For an extreme, the latest step that has it.
    pub place: StepPlace,
}

impl Summary {
    #[inline]
    fn then(self, newer: Summary, fold: Fold) -> Summary {
        let count = self.count + newer.count;
        match fold {
            _ if self.count == 0 => newer,
            _ if newer.count == 0 => self,
            Fold::Min if self.value < newer.value => Summary { count, ..self },
            Fold::Max if self.value > newer.value => Summary { count, ..self },
            Fold::Min | Fold::Max => Summary { count, ..newer },
            _ => {
                let sum = self.value.zip(newer.value).and_then(|(a, b)| a.apply(Operator::Add, b));
                Summary { count, value: sum, ..newer }
            }
        }
    }
}

#[derive(Default)]
pub struct FoldQueue {
    /// The oldest events, oldest last, each summed up with all that are before it here.
    front: Vec<Summary>,
    /// The newest events, each by itself; empty if none will ever leave.
    back: Vec<Summary>,
    tail: Summary,
}

impl FoldQueue {
    #[inline]
    pub fn push(&mut self, event: Summary, fold: Fold, may_leave: bool) {
        self.tail = self.tail.then(event, fold);
        if may_leave {
            self.back.push(event);
        }
    }

    pub fn pop(&mut self, fold: Fold) {
        if self.front.is_empty() {
            let mut newer = Summary::default();
            while let Some(event) = self.back.pop() {
                newer = event.then(newer, fold);
                self.front.push(newer);
            }
            self.tail = Summary::default();
        }
        self.front.pop();
    }

    pub fn summary(&self, fold: Fold) -> Summary {
        self.front.last().map_or(self.tail, |oldest| oldest.then(self.tail, fold))
    }
}
