//! The table of a family's variants, for every format.

use crate::{Outcome, Report, VariantOutcome};
use fedcheck_base::Verdict;

/// The words of a cell, and the verdict whose colour it has.
pub type Entry = (String, Option<Verdict>);

impl Report {
    /// Whether its assertions alone do not say what became of each variant.
    pub(crate) fn has_table(&self) -> bool {
        self.variants.len() > 1 || self.variants.iter().any(|variant| variant.proof.is_none())
    }

    /// The entities that have alternatives, which are the table's first columns.
    pub(crate) fn entities(&self) -> Vec<&str> {
        let mut entities: Vec<&str> = Vec::new();
        for choice in self.variants.iter().flat_map(|variant| &variant.choices) {
            if !entities.contains(&choice.entity.as_str()) {
                entities.push(&choice.entity);
            }
        }
        entities
    }
}

impl VariantOutcome {
    /// What the table's cells do not show.
    fn remarks(&self) -> Vec<&str> {
        let mut remarks: Vec<_> = self.findings.iter().map(|it| it.kind.as_str()).collect();
        let model = self.proof.as_ref().and_then(|proof| proof.model.as_ref());
        remarks.extend(model.and_then(|it| it.range_error.as_ref()).map(|_| "range error"));
        remarks.extend(model.and_then(|it| it.timelock.as_ref()).map(|_| "timelock"));
        remarks
            .extend(model.filter(|it| it.verdict == Verdict::Pending).map(|_| "search cut short"));
        remarks.dedup();
        remarks
    }

    /// What it takes for an entity.
    pub(crate) fn chosen(&self, entity: &str) -> String {
        let options = self.choices.iter().filter(|choice| choice.entity == entity);
        let options: Vec<_> = options.map(|choice| choice.option.as_str()).collect();
        if options.is_empty() { "-".into() } else { options.join("+") }
    }

    /// Its choices, its verdicts, and then its remarks.
    pub(crate) fn row(&self, entities: &[&str], assertions: usize) -> Vec<Entry> {
        let judged = |position| match self.outcome(position) {
            Some(outcome) => (outcome.cell(), Some(outcome.tone())),
            None => ("-".into(), None),
        };
        let choices = entities.iter().map(|entity| (self.chosen(entity), None));
        let cells = choices.chain((0..assertions).map(judged));
        cells.chain([(self.remarks().join(", "), None)]).collect()
    }

    /// Its row as a report of its own. One that was not verified has the outcome `composition`,
    /// and the assertions of its `family` are pending.
    pub(crate) fn as_report(&self, family: &Report) -> Report {
        let findings = self.findings.iter().map(|finding| finding.message.clone());
        if let Some(proof) = &self.proof {
            return Report { warnings: findings.collect(), ..proof.clone() };
        }
        let verdict = if self.has("error") { Verdict::Fail } else { self.verdict() };
        let composition = Outcome {
            notes: findings.collect(),
            ..Outcome::named("composition".into(), "the federates fit together".into(), verdict)
        };
        let unverified = family.assertions.iter().map(|outcome| Outcome {
            notes: vec!["the variant was not verified".into()],
            ..Outcome::named(outcome.name.clone(), outcome.formula.clone(), Verdict::Pending)
        });
        let assertions = [composition].into_iter().chain(unverified).collect();
        Report { assertions, ..Report::new(&family.command) }
    }
}
