//! A link in virtual time, with stand-ins at its other end.

use super::link::Carrier;
use super::tape::{Transcriber, Transmission};
use crate::message::{FILLER, JMessage};
use crate::plan::Plan;
use crate::runner::{Heard, Runner};
use crate::scenario::Scenario;
use fedcheck_base::{Step, Time};
use fedcheck_report::{Seconds, Site, Violation};
use fedcheck_wire::link16::{Stn, Word};
use fedcheck_wire::{Item, Losses, SharedCapture};

/// Stand-ins in this process. Messages are encoded and decoded as on a real link, and take no time.
pub struct StandIns<'a> {
    scenario: &'a Scenario,
    /// Each reads with its own dictionary.
    systems: Vec<(&'a Scenario, Runner<'a>, Transcriber)>,
    tape: Transcriber,
    now: Time,
}

impl<'a> StandIns<'a> {
    /// The `plans` play the systems of `scenario` in turn, and the last plays all that are left.
    pub fn new(
        scenario: &'a Scenario,
        plans: &'a [Plan<'a>],
        capture: Option<SharedCapture>,
    ) -> StandIns<'a> {
        let players = plans.iter().chain(plans.last().into_iter().cycle());
        let systems = scenario.systems.iter().zip(players).map(|(&system, plan)| {
            let mut runner = Runner::new(plan, plan.scenario.drivers_against(scenario), system);
            runner.start(Time::ZERO);
            (plan.scenario, runner, Transcriber::new(plan.scenario, "", None))
        });
        StandIns {
            scenario,
            systems: systems.collect(),
            tape: Transcriber::new(scenario, "link", capture),
            now: Time::ZERO,
        }
    }
}

impl Carrier for StandIns<'_> {
    fn opened_at(&self) -> Time {
        Time::ZERO
    }

    fn now(&self) -> Time {
        self.now
    }

    fn has_peers(&self) -> bool {
        true
    }

    fn send(&mut self, stn: Stn, words: &[Word]) -> Result<Time, String> {
        let sent = Transmission {
            time: self.now,
            stn,
            network: self.scenario.network,
            words: words.into(),
        };
        self.tape.play(&sent)?;
        let mut step = Step::default();
        for (scenario, runner, tape) in
            self.systems.iter_mut().filter(|system| system.1.system != stn)
        {
            tape.play(&sent)?;
            while tape.decoder.next(&mut step) {
                let site = Site { time: Seconds(self.now), ..Site::default() };
                if let Some(message) = JMessage::of(&step, &scenario.dictionary) {
                    runner.hear(&Heard { message, site });
                }
            }
        }
        Ok(self.now)
    }

    fn hear(&mut self, until: Time, step: &mut Step) -> Result<Option<Item>, String> {
        while !self.tape.decoder.next(step) {
            let dues = self
                .systems
                .iter_mut()
                .enumerate()
                .filter_map(|(at, system)| Some((system.1.next_send()?, at)));
            let Some((due, at)) = dues.min().filter(|&(due, _)| due < until) else {
                self.now = self.now.max(until);
                self.systems.iter_mut().for_each(|system| system.1.advance(until));
                return Ok(Some(if until == Time::MAX {
                    Item::End
                } else {
                    Item::Clock(self.now)
                }));
            };
            self.now = self.now.max(due);
            let (message, words) = self.systems[at].1.compose()?;
            self.send(message.stn, &words)?;
            self.systems[at].1.sent(message, due, self.now);
        }
        Ok(Some(Item::Step))
    }

    fn losses(&self) -> Losses {
        self.tape.decoder.losses()
    }

    fn notes(&self) -> Vec<String> {
        let note = |(scenario, runner, _): &(&Scenario, Runner<'_>, Transcriber)| {
            let stuck = runner.pairs(self.now).into_iter().find_map(|pair| {
                let Violation { owed, near_miss, .. } = pair.owed?;
                let nearest = near_miss.map(|miss| format!("; the nearest was {}", miss.what));
                Some(format!(
                    "; it stopped in `{}`, at {}{}",
                    pair.outcome.name,
                    owed?,
                    nearest.unwrap_or_default()
                ))
            });
            let (system, file) = (runner.system, &scenario.file);
            format!(
                "{system} was a stand-in made from {file}, in virtual time{}",
                stuck.unwrap_or_default()
            )
        };
        self.systems.iter().map(note).collect()
    }

    fn close(&mut self) -> Result<(), String> {
        // As on a link, so that the capture shows a last silence to be that of a living system.
        if self.scenario.ends_in_silence() {
            let words = self.scenario.dictionary.encode(FILLER, &[]).map_err(|e| e.to_string())?;
            self.scenario.systems.iter().try_for_each(|&stn| self.send(stn, &words).map(drop))?;
        }
        self.tape.finish(self.now)
    }
}
