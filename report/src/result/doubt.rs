//! Reasons to think that a requirement was not really checked, and what strictness makes of them.

use super::{Loss, Outcome, Report};
use fedcheck_base::{DoubtKind, Verdict};
use serde::{Deserialize, Serialize};

/// An assertion lists no more doubts of one kind than this.
const MAX_OF_A_KIND: usize = 8;

/// One reason to distrust a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Doubt {
    pub kind: DoubtKind,
    /// What is doubtful, and what to write instead.
    pub message: String,
    /// What the run lacked, if another run of the campaign that has it would lift the doubt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lacks: Option<String>,
    /// What it lacks is looked for only once something else has occurred, as a value is in an event.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dependent: bool,
}

impl Doubt {
    pub fn new(kind: DoubtKind, message: impl Into<String>) -> Doubt {
        Doubt { kind, message: message.into(), lacks: None, dependent: false }
    }

    pub fn lacking(self, what: impl Into<String>) -> Doubt {
        Doubt { lacks: Some(what.into()), ..self }
    }
}

impl Outcome {
    /// Raises a doubt, unless the writer has allowed its kind.
    pub fn doubt(&mut self, kind: DoubtKind, message: impl Into<String>) {
        self.add_doubts([Doubt::new(kind, message)]);
    }

    /// As [`doubt`](Self::doubt). A failure takes only the kinds that could have caused it.
    pub fn add_doubts(&mut self, doubts: impl IntoIterator<Item = Doubt>) {
        use DoubtKind::*;
        for doubt in doubts {
            let only_weakens = matches!(doubt.kind, Vacuous | FirstStep | Trivial | Assumed);
            let is_needless = only_weakens && self.verdict == Verdict::Fail
                || self.uncovered
                || self.allowed.contains(&doubt.kind)
                || self.doubts.contains(&doubt)
                || self.doubts.iter().filter(|it| it.kind == doubt.kind).count() >= MAX_OF_A_KIND;
            if !is_needless {
                let at = self.doubts.partition_point(|known| known.kind <= doubt.kind);
                self.doubts.insert(at, doubt);
            }
        }
    }

    pub fn is_doubtful_pass(&self) -> bool {
        self.verdict == Verdict::Pass && !self.doubts.is_empty()
    }
}

impl Report {
    /// Makes each doubtful pass pending, or with `is_strict` false, undoes that.
    pub fn set_strict(&mut self, is_strict: bool) {
        self.strict = is_strict;
        for (position, outcome) in self.assertions.iter_mut().enumerate() {
            let passes = outcome.withheld || outcome.verdict == Verdict::Pass;
            if passes {
                outcome.withheld = is_strict && !outcome.doubts.is_empty();
                outcome.verdict = if outcome.withheld { Verdict::Pending } else { Verdict::Pass };
                // It passed on the whole, so it did on each run.
                let runs = self.runs.iter_mut().filter_map(|run| run.verdicts.get_mut(position));
                runs.for_each(|verdict| *verdict = outcome.verdict);
            }
        }
        for proof in self.variants.iter_mut().filter_map(|variant| variant.proof.as_mut()) {
            proof.set_strict(is_strict);
        }
    }

    /// Whether an assertion is pending with no formula yet, or in a check that was interrupted.
    pub(crate) fn is_unchecked(&self, outcome: &Outcome) -> bool {
        let is_interrupted = self.losses.iter().any(|loss| loss.kind == Loss::INTERRUPTED);
        outcome.verdict == Verdict::Pending && (outcome.uncovered || is_interrupted)
    }

    /// The verdict of an assertion for one who counts what is pending as `pending`. In a strict
    /// report, that neither makes a pass of what is in doubt, nor a failure of what has passed.
    /// In no report does it make a pass of what was not checked.
    pub fn counted_verdict(&self, outcome: &Outcome, pending: Verdict) -> Verdict {
        let is_in_doubt = self.strict && !outcome.doubts.is_empty();
        match outcome.verdict {
            Verdict::Pending if outcome.withheld => Verdict::Pending,
            Verdict::Pending if is_in_doubt || self.is_unchecked(outcome) => {
                pending.max(Verdict::Pending)
            }
            Verdict::Pending => pending,
            verdict => verdict,
        }
    }

    /// The worst verdict in the report, for one who counts what is pending as `pending`. A broken
    /// assumption is a failure; an open one is not.
    pub fn verdict_counting(&self, pending: Verdict) -> Verdict {
        let counted = |verdict| if verdict == Verdict::Pending { pending } else { verdict };
        let broken = self.assumptions.iter().map(|it| it.verdict).filter(|&it| it == Verdict::Fail);
        let variants = self.variants.iter().map(|variant| match &variant.proof {
            Some(proof) => proof.verdict_counting(pending),
            None => counted(variant.verdict()),
        });
        (self.assertions.iter().map(|outcome| self.counted_verdict(outcome, pending)))
            .chain(broken)
            .chain(self.model.as_ref().map(|model| counted(model.verdict)))
            .chain(variants)
            .max()
            .unwrap_or(Verdict::Pass)
    }
}
