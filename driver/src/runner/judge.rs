//! From where a run got to, the verdict of each pair.

use super::{Attempt, Runner};
use crate::finding::{Breach, Finding, Mark, Miss};
use crate::message::window_in_words;
use crate::plan::{Action, Role};
use crate::scenario::{Kind, Line};
use fedcheck_base::{Time, Verdict};

impl Runner<'_> {
    /// A finding for each pair, for a run that ended at `end`.
    pub fn findings(&self, end: Time) -> Vec<Finding> {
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

        let mut findings = Vec::new();
        let pairs = scenario.pairs.iter().zip(scenario.lines.chunk_by(|a, b| a.pair == b.pair));
        for (at, (pair, lines)) in pairs.enumerate() {
            let start_of = |pair| {
                attempt
                    .begun
                    .get(primitives.partition_point(|p| scenario.lines[p.line].pair < pair))
            };
            let mut finding = Finding {
                name: pair.name.clone(),
                description: pair.description.clone(),
                summary: summary(lines),
                verdict: if at < reached { Verdict::Pass } else { Verdict::Pending },
                breach: None,
                during: start_of(at)
                    .map(|&start| (start, start_of(at + 1).copied().unwrap_or(end))),
                is_uncertain: false,
                notes: Vec::new(),
            };
            if attempt.begun.is_empty() {
                finding.notes.push("the run never started".into());
            } else if at > reached {
                finding.notes.push(format!(
                    "not reached: the run ended in `{}`",
                    scenario.pairs[reached].name
                ));
            } else if at == reached {
                finding.breach = Some(self.breach(attempt));
                if self.is_precondition(primitives[position]) {
                    finding
                        .notes
                        .push("not exercised: the traffic did not go as the scenario needs".into());
                } else if attempt.failed_at.is_some() {
                    finding.verdict = Verdict::Fail;
                }
            }
            findings.push(finding);
        }
        findings
    }

    /// Whether a pair rests on a message not coming.
    pub fn ends_in_silence(&self, pair: usize) -> bool {
        let lines = &self.plan.scenario.lines;
        let last = &lines[lines.partition_point(|line| line.pair <= pair) - 1];
        last.kind == Kind::NoOutput && self.plan.role != Role::System
    }

    fn breach(&self, attempt: &Attempt) -> Breach {
        let (position, scenario) = (attempt.position(), self.plan.scenario);
        let (primitive, begun) = (self.plan.primitives[position], attempt.begun[position]);
        let last = attempt.records.iter().flatten().next_back();
        let start = || Mark { time: attempt.begun[0], ..Mark::default() };
        let raised = last.map_or_else(start, |heard| heard.mark.clone());
        let mut trigger = last.map_or("the start of the run".into(), |heard| {
            format!("{} from {}", heard.message.name, heard.message.stn)
        });
        if position > 0
            && matches!(self.plan.primitives[position - 1].action, Action::Forbid { .. })
        {
            trigger += &format!(" and {} s of silence", begun - raised.time);
        }
        let pattern = self.pattern_of(attempt, primitive.line);
        let (owed, window) = match primitive.action {
            Action::Send { after } => (format!("{pattern}, to be sent {after} s later"), None),
            Action::Wait { opens, closes } => {
                let words = format!("{pattern} {}", window_in_words(opens, closes));
                (words, Some((begun + opens, closes.map(|closes| begun + closes))))
            }
            Action::Forbid { length } if pattern.name.is_none() => {
                (format!("silence from {} for {length} s", self.system), None)
            }
            Action::Forbid { length } => (format!("no {pattern} for {length} s"), None),
            Action::Rest { length } => (format!("silence for {length} s"), None),
        };
        let nearest = attempt.nearest.as_ref().zip(window).map(|((_, heard), (opens, closes))| {
            let time = heard.mark.time;
            let lateness = time - time.clamp(opens, closes.unwrap_or(Time::MAX));
            Miss { what: pattern.contrast(&heard.message), mark: heard.mark.clone(), lateness }
        });
        Breach {
            raised,
            trigger,
            owed: format!(
                "{owed} ({}:{})",
                scenario.file,
                scenario.lines[primitive.line].span.line()
            ),
            deadline: window.and_then(|(_, closes)| closes),
            offender: attempt.offender.clone(),
            nearest,
        }
    }
}

/// `J3.2, J3.2 -> J7.2 from 9 s to 15 s later`.
fn summary(lines: &[Line]) -> String {
    let name = |line: &Line| line.message.as_ref().map_or("message".into(), ToString::to_string);
    let Some((output, inputs)) = lines.split_last() else { return String::new() };
    let runs = inputs.chunk_by(|a, b| a.message == b.message).map(|run| match run.len() {
        1 => name(&run[0]),
        count => format!("{count} x {}", name(&run[0])),
    });
    let inputs =
        if inputs.is_empty() { "no input".into() } else { runs.collect::<Vec<_>>().join(", ") };
    match output.kind {
        Kind::NoOutput => format!("{inputs} -> no {} for {} s", name(output), output.after),
        _ => format!("{inputs} -> {}", name(output)),
    }
}
