//! Timelocks: states from which time can never pass again.
//!
//! A rule that has reached its greatest delay can always fire or give way, and cannot be back there
//! in no time. So a timelock leads to a loop of *urgent* locations, each with a rule that has no
//! delay. Most models have no such loop, which the first search shows. Otherwise a second one asks
//! of each urgent zone whether some of its values have no way out.

use super::branch::Branch;
use super::dbm::{Guard, at_most, below};
use super::edges::Mode;
use super::successors::Successors;
use super::tables::ZoneTable;
use crate::Limit;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most zones that one instant is followed through.
const MAX_ZONES: usize = 1 << 22;

/// Steps from one urgent location to another.
pub type UrgentSteps = FxHashSet<(u32, u32)>;

/// Whether any steps are left once those with no way in are taken off, over and over.
pub fn has_loop(steps: &UrgentSteps) -> bool {
    let mut steps = Vec::from_iter(steps.iter().copied());
    steps.sort_unstable();
    let mut ways_in = FxHashMap::<u32, usize>::default();
    for &(from, to) in &steps {
        ways_in.entry(from).or_default();
        *ways_in.entry(to).or_default() += 1;
    }
    let mut free: Vec<_> = ways_in.iter().filter(|it| *it.1 == 0).map(|it| *it.0).collect();
    let mut left = steps.len();
    while let Some(location) = free.pop() {
        let first = steps.partition_point(|step| step.0 < location);
        for &(_, to) in steps[first..].iter().take_while(|step| step.0 == location) {
            left -= 1;
            let count = ways_in.get_mut(&to).expect("every end was counted");
            *count -= 1;
            free.extend((*count == 0).then_some(to));
        }
    }
    left > 0
}

/// The search for values with no way out. The zones that it is given must be extrapolated up to
/// bisimilarity, as a value that can do less than a reachable one would be a false alarm.
#[derive(Default)]
pub struct Traps {
    /// Locations and cells that are known to have a way out.
    escapes: FxHashSet<(u32, u32)>,
}

impl Traps {
    /// Guards that pick out such values of a zone, if it has any.
    pub fn find(
        &mut self,
        successors: &mut Successors,
        location: u32,
        zone: u32,
        zones: &mut ZoneTable,
    ) -> Result<Option<Vec<Guard>>, Limit> {
        let whole = successors.enter(location, zone, zones).clone();
        let source = successors.edges.source.clone();
        if !source.running.iter().any(|it| it.timer.is_urgent()) {
            return Ok(None);
        }
        // All the values of a cell meet the same guards, so while time stands they do the same.
        let mut cell = Branch::default();
        loop {
            cell.begin(&whole);
            for running in &source.running {
                for constant in running.timer.most.into_iter().chain([running.timer.least]) {
                    cell.is_within(running.clock, below(constant));
                }
            }
            for (clock, (_, thresholds)) in
                source.elapsed.iter().zip(&successors.edges.locations.readers)
            {
                for bound in thresholds.iter().flat_map(|&it| [below(it), at_most(it)]) {
                    cell.is_within(clock.unwrap_or(0), bound);
                }
            }
            // An observer would close ways out that the model has.
            let mode = successors.edges.mode;
            successors.edges.mode = Mode { is_frozen: true, rests_observers: true, ..mode };
            let escapes = self.escapes(successors, (location, zones.add(&cell.zone)), zones);
            successors.edges.mode = mode;
            if !escapes? {
                return Ok(Some(cell.guards));
            } else if !cell.turn() {
                return Ok(None);
            }
        }
    }

    /// Whether steps that take no time lead to where time can pass, or to a fault.
    fn escapes(
        &mut self,
        successors: &mut Successors,
        start: (u32, u32),
        zones: &mut ZoneTable,
    ) -> Result<bool, Limit> {
        let mut parents = FxHashMap::from_iter([(start, None)]);
        let mut open = vec![start];
        while let Some(node) = open.pop() {
            let mut is_out = self.escapes.contains(&node);
            if !is_out {
                successors.expand(node.0, node.1, zones)?;
                is_out = successors.can_wait() || !successors.edges.faulty.is_empty();
            }
            if is_out {
                self.escapes.extend(std::iter::successors(Some(node), |node| parents[node]));
                return Ok(true);
            } else if parents.len() > MAX_ZONES {
                return Err(Limit::States);
            }
            for next in successors.edges.found.iter().map(|edge| (edge.location, edge.zone)) {
                parents.entry(next).or_insert_with(|| {
                    open.push(next);
                    Some(node)
                });
            }
        }
        Ok(false)
    }
}
