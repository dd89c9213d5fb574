//! One of the ways that a step can go, as far as the clocks decide it.
//!
//! Code that depends on clocks is written straight through, and asks a [`Branch`] about them. It is
//! run again for each sequence of answers that some value in the zone would give.

use super::dbm::{Difference, Guard, Zone, at_most};
use fedcheck_devs::Odometer;

#[derive(Default)]
pub struct Branch {
    /// The values that give the answers so far.
    pub zone: Zone,
    /// What has been asked of them.
    pub guards: Vec<Guard>,
    odometer: Odometer,
}

impl Branch {
    /// Goes back to the first sequence of answers.
    pub fn reset(&mut self) {
        self.odometer.reset();
    }

    /// Starts a run through the code, with these values.
    pub fn begin(&mut self, zone: &Zone) {
        self.zone.copy(zone);
        self.guards.clear();
    }

    /// Moves to the next sequence of answers, if there is one.
    pub fn turn(&mut self) -> bool {
        self.odometer.turn()
    }

    /// A free choice, from 0 up to but not including `count`.
    pub fn choose(&mut self, count: usize) -> usize {
        if count == 1 { 0 } else { self.odometer.answer(count as u64) as usize }
    }

    pub fn guess(&mut self) -> bool {
        self.choose(2) == 1
    }

    /// Keeps the values that meet a guard. If there are none it is false, and the branch is dead.
    pub fn require(&mut self, guard: Guard) -> bool {
        let is_possible = self.zone.allows(guard);
        if is_possible && guard.clock != 0 {
            self.zone.constrain(guard);
            self.guards.push(guard);
        }
        is_possible
    }

    /// The same for several upper guards.
    pub fn require_all(&mut self, guards: &[Guard]) -> bool {
        self.guards.extend_from_slice(guards);
        self.zone.constrain_above(guards)
    }

    /// Whether a clock is within a bound. Clock 0 stands for one that starts at this step.
    pub fn is_within(&mut self, clock: usize, bound: Difference) -> bool {
        if clock == 0 {
            return bound >= at_most(0);
        }
        let guard = Guard::upper(clock, bound);
        let is_within =
            self.zone.allows(guard) && (!self.zone.allows(guard.negated()) || !self.guess());
        self.require(if is_within { guard } else { guard.negated() });
        is_within
    }

    /// True only if a clock is beyond a bound. It may be false even then, which asks nothing of it.
    pub fn is_surely_beyond(&mut self, clock: usize, bound: Difference) -> bool {
        let guard = Guard::upper(clock, bound);
        let is_tried =
            self.zone.allows(guard.negated()) && (!self.zone.allows(guard) || self.guess());
        is_tried && self.require(guard.negated())
    }
}
