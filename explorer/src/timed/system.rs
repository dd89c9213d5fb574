//! The zone graph as a transition system. A key is a location and a zone, by their numbers.

use super::divergence;
use super::edges::{Detail, Edge};
use super::question::Question;
use super::store::SharedZones;
use super::successors::Successors;
use super::timelock::{Traps, UrgentSteps};
use crate::Limit;
use crate::budget::{MemoryCharge, SearchBudget, SearchStop};
use crate::system::{Coverage, KeyLayout, Letter, StateStatus, TransitionSystem};
use fedcheck_devs::{ComponentId, Model};
use rustc_hash::FxHashMap;

/// In a choice, it marks a step that faults.
const FAULTY: u32 = 1 << 31;
const WORK_BETWEEN_CHECKS: usize = 1024;

/// A choice is the position of an edge among those of its zone. The first choice of a run is step 0,
/// at which observers may already guess.
pub struct ZoneGraph<'a> {
    pub successors: Successors<'a>,
    pub zones: SharedZones,
    /// If it is there, it is told of each step between urgent locations.
    pub urgent_steps: Option<UrgentSteps>,
    /// If it is there, a key that has a timelock is given as a deadlock, and no other is.
    pub traps: Option<Traps>,
    /// If it is there, it is told of each zone that is expanded, by location, until the graph
    /// `is_covered`. From then on an edge leads to the last of those that holds its own zone.
    pub cover: Option<FxHashMap<u32, Vec<u32>>>,
    pub is_covered: bool,
    /// From 1 on, since 0 is the searches' `IDLE`. Only the stutter closure asks about that.
    moves: Vec<u32>,
    /// The zones and edges since the limits were last looked at.
    work: usize,
    is_retracing: bool,
    budget: &'a SearchBudget,
    charge: MemoryCharge<'a>,
}

impl<'a> ZoneGraph<'a> {
    pub fn new(
        model: &'a Model,
        question: &'a Question<'a>,
        budget: &'a SearchBudget,
    ) -> ZoneGraph<'a> {
        ZoneGraph {
            successors: Successors::new(model, question),
            zones: SharedZones::default(),
            urgent_steps: None,
            traps: None,
            cover: None,
            is_covered: false,
            moves: Vec::new(),
            work: 0,
            is_retracing: false,
            budget,
            charge: budget.charge(),
        }
    }

    fn edge(&self, id: u32) -> &Edge {
        &self.successors.edges.found[id as usize - 1]
    }

    /// Takes choices that a search has made, and gives the location and the zone that they lead to.
    fn walk(&mut self, choices: &[u32], mut visit: impl FnMut(&mut Successors, u32)) -> (u32, u32) {
        let mut zones = self.zones.lock();
        let mut here = self.successors.start(&mut zones);
        for &choice in choices {
            // A limit that this meets was met by the search too, after it had found the edge.
            let _ = self.successors.expand(here.0, here.1, &mut zones);
            if let Some(edge) = self.successors.edges.found.get(choice as usize) {
                here = (edge.location, edge.zone);
            }
            visit(&mut self.successors, choice);
        }
        here
    }

    /// What each of some choices asks of the clocks, and where they lead.
    pub fn details(&mut self, choices: &[u32]) -> (Vec<Detail>, (u32, u32)) {
        let mut details = Vec::new();
        self.successors.edges.mode.keeps_details = true;
        let end = self.walk(choices, |successors, choice| {
            details.push(match choice & FAULTY {
                0 => successors.edges.details.swap_remove(choice as usize),
                _ => successors.edges.faulty.swap_remove((choice - FAULTY) as usize).detail,
            });
        });
        self.successors.edges.mode.keeps_details = false;
        (details, end)
    }
}

/// It is lent to a search, so that its tables outlast that.
impl TransitionSystem for &mut ZoneGraph<'_> {
    fn layout(&self) -> KeyLayout {
        KeyLayout::new(2, 96, 31)
    }

    fn follow(&mut self, choices: &[u32]) -> (Vec<u64>, Vec<Letter>) {
        let mut letters = Vec::new();
        let (location, zone) =
            self.walk(choices, |it, choice| letters.push(it.edges.found[choice as usize].letter));
        (vec![location.into(), zone.into()], letters)
    }

    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        owed: &mut [u64],
    ) -> Result<StateStatus, SearchStop> {
        let ZoneGraph { successors, zones, traps, cover, is_covered, .. } = &mut **self;
        let (location, zone, mut zones) = (key[0] as u32, key[1] as u32, zones.lock());
        let trap =
            traps.as_mut().map(|it| it.find(successors, location, zone, &mut zones)).transpose()?;
        successors.edges.mode.finds_duties = !owed.is_empty();
        successors.expand(location, zone, &mut zones)?;
        match cover {
            Some(cover) if *is_covered => {
                for edge in &mut successors.edges.found {
                    let mut known = cover.get(&edge.location).into_iter().flatten().rev();
                    edge.zone =
                        *known.find(|&&it| zones.inclusions(edge.zone, it).0).unwrap_or(&edge.zone);
                }
            }
            Some(cover) => cover.entry(location).or_default().push(zone),
            None => {}
        }
        let is_deadlock = trap.map_or_else(|| successors.is_deadlock(), |trap| trap.is_some());
        let (bytes, is_full) = (zones.bytes(), zones.is_full());
        drop(zones);
        let ZoneGraph { successors: Successors { edges, .. }, urgent_steps, moves, .. } =
            &mut **self;
        if !owed.is_empty() {
            owed.fill(0);
            divergence::owed(edges.model, edges.question, &edges.source, |it| {
                owed[it / 64] |= 1 << (it % 64)
            });
        }
        if let Some(steps) = urgent_steps.as_mut().filter(|_| edges.source.is_urgent()) {
            steps.extend(
                edges.found.iter().filter(|it| it.is_urgent).map(|it| (location, it.location)),
            );
        }
        moves.clear();
        moves.extend(1..=edges.found.len() as u32);
        let bytes = bytes + edges.bytes() + urgent_steps.as_ref().map_or(0, |it| it.capacity() * 9);
        let status = StateStatus { is_deadlock, has_fault: !edges.faulty.is_empty() };
        self.work += 1 + self.moves.len();
        if is_full {
            return Err(Limit::States.into());
        } else if self.work >= WORK_BETWEEN_CHECKS && (self.is_covered || !self.is_retracing) {
            self.work = 0;
            self.charge.set(bytes)?;
            self.budget.check_time()?;
        }
        Ok(status)
    }

    fn moves(&self) -> &[u32] {
        &self.moves
    }

    fn push_target<const N: usize>(&self, key: &[u64], id: u32, keys: &mut Vec<u64>) {
        let edge = self.edge(id);
        keys.extend([edge.location.into(), key[1] >> 32 << 32 | u64::from(edge.zone)]);
    }

    fn letter<const N: usize>(&mut self, id: u32, _: &[u64]) -> Letter {
        self.edge(id).letter
    }

    fn is_quiet(&self, _: u32) -> bool {
        false
    }

    fn component_count(&self) -> usize {
        let edges = &self.successors.edges;
        divergence::count(edges.model, edges.question, edges.locations.readers.len())
    }

    fn fired(&self, id: u32) -> u32 {
        self.edge(id).duties
    }

    fn fired_set(&self, number: u32) -> &[ComponentId] {
        self.successors.edges.duty_sets.get(number)
    }

    fn choice(&mut self, _: &[u64], id: u32) -> u32 {
        id - 1
    }

    fn fault(&mut self, key: &[u64], is_allowed: impl Fn(Letter, Letter) -> bool) -> Option<u32> {
        let ZoneGraph { successors, zones, .. } = &mut **self;
        successors.expand(key[0] as u32, key[1] as u32, &mut zones.lock()).ok()?;
        let at = successors.edges.faulty.iter().position(|it| is_allowed(it.letter, it.known))?;
        Some(FAULTY + at as u32)
    }

    fn coverage(&self) -> &Coverage {
        &self.successors.edges.coverage
    }

    /// A search says this before it goes back over its keys for a run, which no limit should end.
    fn stop_reducing(&mut self) {
        (self.is_retracing, self.traps) = (true, None);
    }
}
