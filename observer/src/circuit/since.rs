//! `way since[a, b] goal`, where an operand is about the future and so may not be known yet.

use super::gates::{Compactor, Gates, Truth};
use super::window::{Segment, SlidingFold};
use fedcheck_base::Time;
use fedcheck_logic::Bound;

#[derive(Clone, Debug)]
pub struct Since {
    /// The steps less than `a` ago.
    recent: SlidingFold<Time, true>,
    /// The steps between `a` and `b` ago.
    within: SlidingFold<Time, true>,
    /// With no `b`: the value of the unbounded operator at the last step that is not recent.
    settled: Truth,
}

impl Since {
    pub fn new() -> Since {
        Since {
            recent: SlidingFold::default(),
            within: SlidingFold::default(),
            settled: Truth::FALSE,
        }
    }

    /// The value at this step, and whether another step like it would change nothing.
    pub fn step(
        &mut self,
        bound: Bound,
        segment: Segment,
        time: Time,
        gates: &mut Gates,
    ) -> (Truth, bool) {
        let before = gates.current(self.settled);
        // With no goal to lead back to, the way does not matter.
        if segment.goal != Truth::FALSE || before != Truth::FALSE || !self.has_no_segments() {
            self.recent.push(time, segment, gates);
        }
        while let Some((then, segment)) =
            self.recent.pop_if(|then| then + bound.lower <= time, gates)
        {
            match bound.upper {
                Some(_) => self.within.push(then, segment, gates),
                None => self.settled = segment.reaching(self.settled, gates),
            }
        }
        let reached = match bound.upper {
            Some(upper) => self.within.fold_after(|then| then + upper < time, gates).goal,
            None => self.settled,
        };
        let way = self.recent.fold_after(|_| false, gates).way;
        (gates.and(way, reached), self.has_no_segments() && gates.current(self.settled) == before)
    }

    fn has_no_segments(&self) -> bool {
        self.recent.is_empty() && self.within.is_empty()
    }

    /// All that it remembers, if that is a single known truth value.
    pub fn memory(&self, gates: &Gates) -> Option<bool> {
        gates.current(self.settled).known().filter(|_| self.has_no_segments())
    }

    pub fn keep(&mut self, compactor: &mut Compactor) {
        self.recent.keep(compactor);
        self.within.keep(compactor);
        compactor.keep(&mut self.settled);
    }
}
