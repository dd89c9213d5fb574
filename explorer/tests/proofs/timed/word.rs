//! What a formula with time bounds means on an endless run that repeats, from the definitions.

use super::whole_time::{Edge, TickGraph};
use fedcheck_base::Time;
use fedcheck_logic::Formula;
use fedcheck_testing::Choices;
use std::collections::HashMap;

/// Beyond every bound of the random formulas, in nanoseconds.
const HORIZON: i64 = 9_000_000_000;

/// Steps, each with its letter and the time before it, which an idle step lacks.
pub struct Word {
    steps: Vec<(u32, Option<i64>)>,
    loop_start: usize,
}

impl Word {
    /// Some steps, and then idle ones with the letter `idle`.
    pub fn ending(mut steps: Vec<(u32, Option<i64>)>, idle: u32) -> Word {
        steps.push((idle, None));
        Word { loop_start: steps.len() - 1, steps }
    }

    /// A random run in which time goes on, if the walk finds one.
    pub fn random(graph: &TickGraph, random: &mut Choices) -> Option<Word> {
        let (mut steps, mut nodes) = (vec![(graph.first_letter, Some(0))], vec![0]);
        while steps.len() < 60 {
            let edges = &graph.edges[nodes[nodes.len() - 1]];
            let Edge { delay, letter, target } = edges[random.usize(..edges.len())];
            steps.push((letter, delay));
            if let Some(at) = nodes.iter().position(|&node| node == target)
                && steps[at + 1..].iter().any(|step| step.1 != Some(0))
            {
                return Some(Word { steps, loop_start: at + 1 });
            }
            nodes.push(target);
        }
        None
    }

    fn step(&self, at: usize) -> (u32, Option<i64>) {
        let lap = self.steps.len() - self.loop_start;
        self.steps[at.checked_sub(self.loop_start).map_or(at, |it| self.loop_start + it % lap)]
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        fn depth(formula: &Formula) -> usize {
            formula.operands().into_iter().map(depth).max().unwrap_or(0)
                + usize::from(formula.is_past_operator())
        }
        let lap = &self.steps[self.loop_start..];
        let lap_time: i64 = lap.iter().map(|step| step.1.unwrap_or(HORIZON)).sum();
        let reach = lap.len() * (2 + (HORIZON / lap_time) as usize);
        let steady = self.steps.len() + reach * depth(formula);
        Evaluation { word: self, steady, reach, known: HashMap::new() }.truth(formula, 0)
    }
}

struct Evaluation<'a> {
    word: &'a Word,
    /// From this step on, every truth repeats with the loop.
    steady: usize,
    /// So many steps of the loop pass every bound, and a lap more.
    reach: usize,
    known: HashMap<(*const Formula, usize), bool>,
}

impl Evaluation<'_> {
    fn truth(&mut self, formula: &Formula, now: usize) -> bool {
        use Formula::*;
        let lap = self.word.steps.len() - self.word.loop_start;
        let now = now.checked_sub(self.steady).map_or(now, |it| self.steady + it % lap);
        if let Some(&truth) = self.known.get(&(formula, now)) {
            return truth;
        }
        let truth = match formula {
            Constant(truth) => *truth,
            Atom(id) => self.word.step(now).0 >> id.0 & 1 != 0,
            Not(f) => !self.truth(f, now),
            And(all) => all.iter().all(|f| self.truth(f, now)),
            Or(all) => all.iter().any(|f| self.truth(f, now)),
            Implies(f, g) => !self.truth(f, now) || self.truth(g, now),
            Iff(f, g) => self.truth(f, now) == self.truth(g, now),
            Next(f) => self.truth(f, now + 1),
            Previously(f) => now > 0 && self.truth(f, now - 1),
            Eventually(_, f) | Once(_, f) => {
                self.steps(formula, now).any(|it| it.1 && self.truth(f, it.0))
            }
            Later(_, f) | Earlier(_, f) => {
                self.steps(formula, now).skip(1).any(|it| it.1 && self.truth(f, it.0))
            }
            Always(_, f) | Historically(_, f) => {
                self.steps(formula, now).all(|it| !it.1 || self.truth(f, it.0))
            }
            Until(_, f, g) | Since(_, f, g) => self.reaches(formula, now, f, g, true) == Some(true),
            Unless(f, g) | BackTo(f, g) => self.reaches(formula, now, f, g, true) != Some(false),
            Release(f, g) => self.reaches(formula, now, f, g, false) != Some(true),
        };
        self.known.insert((formula, now), truth);
        truth
    }

    /// Whether `goal` comes before `way` is broken, where each is to have the `truth`. None if neither.
    fn reaches(
        &mut self,
        formula: &Formula,
        now: usize,
        way: &Formula,
        goal: &Formula,
        truth: bool,
    ) -> Option<bool> {
        self.steps(formula, now).find_map(|(step, is_within)| {
            if is_within && self.truth(goal, step) == truth {
                return Some(true);
            }
            (self.truth(way, step) != truth).then_some(false)
        })
    }

    /// The steps that an operator looks at, the nearest first, with whether each is within its bound.
    /// An idle step is beyond every bound of the future, and takes no time for the past.
    fn steps(&self, formula: &Formula, now: usize) -> std::vec::IntoIter<(usize, bool)> {
        let (mut distance, mut steps) = (0, Vec::new());
        let is_future = formula.is_future_operator();
        for far in 0..=if is_future { self.steady + 2 * self.reach } else { now } {
            let step = if is_future { now + far } else { now - far };
            if far > 0 && is_future {
                distance += self.word.step(step).1.unwrap_or(HORIZON);
            } else if far > 0 {
                distance += self.word.step(step + 1).1.unwrap_or(0);
            }
            steps.push((step, formula.bound().contains(Time::from_nanos(distance))));
        }
        steps.into_iter()
    }
}
