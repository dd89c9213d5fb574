//! When a run is over, and what its silences are worth.

use super::Session;
use crate::runner::Runner;
use fedcheck_base::{Time, Verdict};
use fedcheck_report::Outcome;
use fedcheck_wire::{StepReader, link16::Stn};

/// How long to wait for a sign of life after a last silence. Tracks are reported every 12 s.
const LONGEST_LINGER: Time = Time::from_seconds(15);

impl Session<'_> {
    /// What became of each pair, system by system, and from when to when it was under way.
    pub fn pairs(&self) -> Vec<(Outcome, Option<(Time, Time)>)> {
        let (losses, (file, _), mut all) = (self.losses(), self.input(), Vec::new());
        let gaps = || losses.iter().filter_map(|loss| loss.during);
        for runner in &self.runners {
            for (at, mut pair) in runner.pairs(self.horizon).into_iter().enumerate() {
                let (outcome, during) = (&mut pair.outcome, pair.during);
                if self.runners.len() > 1 {
                    outcome.name = format!("{} ({})", outcome.name, runner.system);
                }
                let is_touched = during
                    .is_some_and(|(start, end)| gaps().any(|(from, to)| from < end && start <= to));
                if outcome.verdict != Verdict::Pass {
                    let is_proven = pair.owed.as_ref().is_some_and(|owed| owed.decided.is_some());
                    outcome.uncertain = is_touched && !is_proven;
                } else if is_touched && runner.ends_in_silence(at) {
                    (outcome.verdict, outcome.uncertain) = (Verdict::Pending, true);
                    outcome.notes.push("the forbidden message may have been lost".into());
                } else if let Some((_, end)) = during.filter(|_| runner.ends_in_silence(at))
                    && !self.was_there(runner.system, end)
                {
                    outcome.verdict = Verdict::Pending;
                    outcome.notes.push(match self.heard.contains_key(&runner.system) {
                        true => "the system was not heard again, so it may have been dead: end with a pair that it must answer".into(),
                        false => "the system was never heard, so its silence shows nothing: check the address and its STN".into(),
                    });
                }
                all.push((pair.with_evidence(&file), during));
            }
        }
        all
    }

    /// Whether a system is known to have been alive at `time`. A dead one keeps any silence.
    fn was_there(&self, system: Stn, time: Time) -> bool {
        self.carrier.has_peers() || self.heard.get(&system).is_some_and(|&last| last >= time)
    }

    /// When the last verdict was given.
    pub(super) fn decided_at(&self) -> Option<Time> {
        self.runners.iter().try_fold(Time::MIN, |last, runner| Some(last.max(runner.ended_at()?)))
    }

    pub(super) fn end(&self) -> Option<Time> {
        let is_unconfirmed = |runner: &Runner<'_>| {
            self.heard.contains_key(&runner.system)
                && runner.final_silence().is_some_and(|end| !self.was_there(runner.system, end))
        };
        let linger = match self.runners.iter().any(is_unconfirmed) {
            true => self.options.linger.max(LONGEST_LINGER),
            false => self.options.linger,
        };
        self.decided_at().map(|time| time + linger).into_iter().chain(self.cut).min()
    }
}
