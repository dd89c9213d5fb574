//! From where a run got to, the verdict of each pair.

use super::{Attempt, Runner};
use crate::pattern::window_in_words;
use crate::primitive::{PrimitiveKind, TestRole};
use crate::scenario::{Line, LineKind};
use fedcheck_base::{DoubtKind, Time, Verdict};
use fedcheck_report::{NearMiss, Obligation, Outcome, Seconds, Site, Violation};

/// What became of one pair with one system. Times are the scenario's.
pub(crate) struct PairOutcome {
    pub outcome: Outcome,
    /// Why it fails, or what the run was waiting for when it ended.
    pub owed: Option<Violation>,
    /// From when to when it was under way, if it was.
    pub during: Option<(Time, Time)>,
}

impl PairOutcome {
    /// The outcome with what was owed as its violation, or as its open obligation.
    pub fn with_evidence(self, file: &str) -> Outcome {
        let PairOutcome { mut outcome, owed: Some(mut owed), .. } = self else {
            return self.outcome;
        };
        // The start of the run is no line of the input.
        let raised = Site { file: file.into(), ..owed.raised.take().unwrap_or_default() };
        if outcome.verdict == Verdict::Fail {
            (owed.raised, owed.uncertain) = (Some(raised), outcome.uncertain);
            owed.reason = owed.sentence();
            owed.reason.extend(owed.decided.as_ref().map(|site| format!(": {} came", site.text)));
            (outcome.violation_count, outcome.violations) = (1, vec![owed]);
        } else {
            let Violation { step, time, bindings, owed, deadline, .. } = owed;
            let open = Obligation {
                step,
                time,
                bindings,
                raised,
                owed: owed.unwrap_or_default(),
                english: None,
                deadline,
            };
            (outcome.pending_count, outcome.pending) = (1, vec![open]);
        }
        outcome
    }
}

impl Runner<'_> {
    /// What became of each pair, for a run that ended at `end`.
    pub fn pairs(&self, end: Time) -> Vec<PairOutcome> {
        let is_open = self.ended_at().is_none();
        let abandoned = self
            .abandoned
            .as_ref()
            .filter(|best| is_open && best.position() > self.attempt.position());
        let attempt = abandoned.unwrap_or(&self.attempt);
        let (scenario, primitives) = (self.plan.scenario, &self.plan.primitives);
        let pair_of = |position: usize| scenario.lines[primitives[position].line].pair;
        let position = attempt.position();
        let reached =
            if position < primitives.len() { pair_of(position) } else { scenario.pairs.len() };
        let end = attempt.failed_at.unwrap_or(end);

        let mut outcomes = Vec::new();
        let pairs = scenario.pairs.iter().zip(scenario.lines.chunk_by(|a, b| a.pair == b.pair));
        for (at, (pair, lines)) in pairs.enumerate() {
            let start_of = |pair| {
                attempt
                    .begun
                    .get(primitives.partition_point(|p| scenario.lines[p.line].pair < pair))
            };
            let verdict = if at < reached { Verdict::Pass } else { Verdict::Pending };
            let mut outcome = Outcome::named(pair.name.clone(), summary(lines), verdict);
            outcome.description.clone_from(&pair.description);
            // A stand-in's pairs judge the driver, and so say nothing of the system's rules.
            outcome.rule = pair.rule.clone().filter(|_| self.plan.role != TestRole::System);
            if attempt.begun.is_empty() {
                outcome.notes.push("the run never started".into());
            } else if at > reached {
                outcome.notes.push(format!(
                    "not reached: the run ended in `{}`",
                    scenario.pairs[reached].name
                ));
            } else if at == reached {
                if self.is_precondition(primitives[position]) {
                    outcome
                        .notes
                        .push("not exercised: the traffic did not go as the scenario needs".into());
                } else if attempt.failed_at.is_some() {
                    outcome.verdict = Verdict::Fail;
                }
            }
            let mismatch = attempt.mismatches.iter().find(|(pair, _)| *pair == at && at < reached);
            if let Some((_, message)) = mismatch {
                let words = format!(
                    "the system first sent {message}; give the pair mismatch=\"fail\" or \"ignore\""
                );
                outcome.doubt(DoubtKind::UnusableValue, words);
            }
            let owed = (at == reached && !attempt.begun.is_empty()).then(|| self.owed(attempt));
            let during =
                start_of(at).map(|&start| (start, start_of(at + 1).copied().unwrap_or(end)));
            outcomes.push(PairOutcome { outcome, owed, during });
        }
        outcomes
    }

    /// Whether a pair rests on a message not coming.
    pub fn ends_in_silence(&self, pair: usize) -> bool {
        let lines = &self.plan.scenario.lines;
        let last = &lines[lines.partition_point(|line| line.pair <= pair) - 1];
        last.kind == LineKind::NoOutput && self.plan.role != TestRole::System
    }

    /// When the scenario ended, if the last thing that the system owed was a silence, and it was kept.
    pub fn final_silence(&self) -> Option<Time> {
        let is_judged = self.plan.scenario.ends_in_silence() && self.plan.role != TestRole::System;
        self.ended_at().filter(|_| is_judged && self.attempt.failed_at.is_none())
    }

    fn owed(&self, attempt: &Attempt) -> Violation {
        let (position, scenario) = (attempt.position(), self.plan.scenario);
        let (primitive, begun) = (self.plan.primitives[position], attempt.begun[position]);
        let last = attempt.records.iter().flatten().next_back();
        let start = || Site { time: Seconds(attempt.begun[0]), ..Site::default() };
        let raised = last.map_or_else(start, |heard| heard.site.clone());
        let mut trigger = last.map_or("the start of the run".into(), |heard| {
            format!("{} from {}", heard.message.name, heard.message.stn)
        });
        if position > 0
            && matches!(self.plan.primitives[position - 1].action, PrimitiveKind::Forbid { .. })
        {
            trigger += &format!(" and {} s of silence", begun - raised.time.0);
        }
        let pattern = self.pattern_of(attempt, primitive.line);
        let (owed, window) = match primitive.action {
            PrimitiveKind::Send { after } => {
                (format!("{pattern}, to be sent {after} s later"), None)
            }
            PrimitiveKind::Wait { opens, closes } => {
                let words = format!("{pattern} {}", window_in_words(opens, closes));
                (words, Some((begun + opens, closes.map(|closes| begun + closes))))
            }
            PrimitiveKind::Forbid { length } if pattern.name.is_none() => {
                (format!("silence from {} for {length} s", self.system), None)
            }
            PrimitiveKind::Forbid { length } => (format!("no {pattern} for {length} s"), None),
            PrimitiveKind::Rest { length } => (format!("silence for {length} s"), None),
        };
        let nearest = attempt.nearest.as_ref().zip(window).map(|((_, heard), (opens, closes))| {
            let time = heard.site.time.0;
            let lateness = time - time.clamp(opens, closes.unwrap_or(Time::MAX));
            NearMiss {
                what: pattern.contrast(&heard.message),
                at: heard.site.clone(),
                lateness: Seconds(lateness),
            }
        });
        Violation {
            step: raised.step,
            time: raised.time,
            raised: Some(raised),
            trigger: Some(trigger),
            owed: Some(format!(
                "{owed} ({}:{})",
                scenario.file,
                scenario.lines[primitive.line].span.line()
            )),
            deadline: window.and_then(|(_, closes)| closes).map(Seconds),
            decided: attempt.offender.clone(),
            near_miss: nearest,
            ..Violation::default()
        }
    }
}

/// `J3.2, J3.2 -> J7.2 from 9 s to 15 s later`.
fn summary(lines: &[Line]) -> String {
    let name = |line: &Line| line.message.as_ref().map_or("message".into(), ToString::to_string);
    let (inputs, output) = lines.split_at(lines.partition_point(|it| it.kind == LineKind::Input));
    let runs = inputs.chunk_by(|a, b| a.message == b.message).map(|run| match run.len() {
        1 => name(&run[0]),
        count => format!("{count} x {}", name(&run[0])),
    });
    let inputs =
        if inputs.is_empty() { "no input".into() } else { runs.collect::<Vec<_>>().join(", ") };
    match output.first() {
        None => inputs,
        Some(output) if output.kind == LineKind::NoOutput => {
            format!("{inputs} -> no {} for {} s", name(output), output.after)
        }
        Some(output) => format!("{inputs} -> {}", name(output)),
    }
}
