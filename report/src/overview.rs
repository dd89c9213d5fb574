//! What every format says of a report as a whole.

use super::{Outcome, Report, Trace, Violation, counted, duration_in_words};
use fedcheck_base::Verdict;

impl Report {
    /// The verdicts in one line.
    pub fn summary(&self) -> String {
        let count = |all: &[Outcome], verdict| {
            all.iter().filter(|outcome| outcome.verdict == verdict).count()
        };
        let [passed, failed, pending] =
            [Verdict::Pass, Verdict::Fail, Verdict::Pending].map(|v| count(&self.assertions, v));
        let mut parts = vec![match &self.model {
            Some(model) if self.assertions.is_empty() => model.summary().into(),
            _ => format!("{passed} passed, {failed} failed, {pending} pending"),
        }];
        let doubtful = self.assertions.iter().filter(|it| it.withheld || it.is_doubtful_pass());
        match doubtful.count() {
            0 => {}
            count => parts.push(format!("{count} in doubt")),
        }
        let others = [
            (count(&self.assumptions, Verdict::Fail), "broken assumption"),
            (self.warnings.len(), "warning"),
        ];
        parts.extend(
            others
                .into_iter()
                .filter(|&(count, _)| count > 0)
                .map(|(count, noun)| counted(count, noun)),
        );
        let stats: Vec<_> =
            self.stats.iter().map(|(name, count)| format!("{name}: {count}")).collect();
        let span = self.span().map(|span| format!(" {span}")).unwrap_or_default();
        format!("{} ({}){span}", parts.join(", "), stats.join(", "))
    }

    /// How long the runs lasted, as in `over 3 h 12 min`; none if they have no times.
    pub fn span(&self) -> Option<String> {
        let timed = self.runs.iter().filter(|run| !run.is_numbered);
        let spans = timed.map(|run| run.end.0 - run.start.0);
        let [least, most] = [spans.clone().min()?, spans.max()?].map(duration_in_words);
        Some(match self.runs.len() {
            1 => format!("over {most}"),
            _ if least == most => format!("in runs of {most}"),
            _ => format!("in runs of {least} to {most}"),
        })
    }

    /// All that qualifies the verdicts, each with a label.
    pub fn caveats(&self) -> Vec<(&'static str, String)> {
        let losses = self
            .losses
            .iter()
            .map(|loss| (if loss.during.is_some() { "Lost" } else { "Note" }, loss.in_words()));
        let mut caveats: Vec<_> =
            losses.chain(self.notes.iter().map(|note| ("Note", note.clone()))).collect();
        if let Some(model) = self.model.as_ref().filter(|_| !self.assertions.is_empty()) {
            caveats.extend(model.assumed.iter().map(|name| ("Assumed", name.clone())));
            let fairness = match model.fairness.as_str() {
                "weak" => "a component that stays ready to fire does fire (weak fairness)",
                "strong" => "a component that is ready again and again does fire (strong fairness)",
                _ => "",
            };
            caveats.extend((!fairness.is_empty()).then(|| ("Assumed", fairness.into())));
            caveats
                .extend(model.deadlock.iter().map(|_| ("Note", "the model can deadlock".into())));
        }
        caveats.extend(self.warnings.iter().map(|warning| ("Warning", warning.clone())));
        caveats
    }

    /// The verdict on a model itself in the form of an assertion's, unless it only says that
    /// nothing stood in the way of the assertions.
    pub fn model_outcome(&self) -> Option<Outcome> {
        let is_alone = self.assertions.is_empty();
        let model =
            self.model.as_ref().filter(|model| is_alone || model.verdict != Verdict::Pass)?;
        let ending = |trace: &Trace, reason: &str| Violation {
            step: trace.last_step(),
            reason: reason.into(),
            trace: Some(trace.clone()),
            ..Violation::default()
        };
        let deadlock = model
            .deadlock
            .iter()
            .filter(|_| is_alone)
            .map(|trace| ending(trace, "deadlock: nothing more can happen"));
        let violations: Vec<_> = model
            .range_error
            .iter()
            .map(|error| ending(&error.trace, &error.message))
            .chain(
                model
                    .timelock
                    .iter()
                    .map(|trace| ending(trace, "timelock: time can never pass again")),
            )
            .chain(deadlock)
            .collect();
        Some(Outcome {
            notes: model
                .search
                .ended_by
                .iter()
                .map(|limit| format!("the search was ended by {limit}"))
                .collect(),
            violation_count: violations.len() as u64,
            violations,
            ..Outcome::named(
                format!("model {}", model.name),
                if is_alone { "no deadlock and no range error" } else { "no range error" }.into(),
                model.verdict,
            )
        })
    }
}
