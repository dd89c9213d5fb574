//! Violations as they are decided, ahead of the report.

use super::run::{Checker, Inputs};
use super::{Violation, text};
use fedcheck_base::{Verdict, printable};
use fedcheck_logic::{Role, Spec};
use fedcheck_wire::StepReader;
use serde::Serialize;
use std::io::{self, Write};

/// A violation with the name of what it violates: a line of `--format jsonl`.
#[derive(Serialize)]
pub struct Announcement<'a> {
    assertion: &'a str,
    /// Whether that is an `assume`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    assumption: bool,
    #[serde(flatten)]
    violation: Violation,
}

impl<'a> Announcement<'a> {
    /// The violations that a live checker has decided since the last call.
    pub fn fresh(spec: &'a Spec, checker: &mut Checker<'_>, reader: &dyn StepReader) -> Vec<Self> {
        let mut inputs = None;
        let announce = |(position, found): (usize, _)| {
            let statement = &spec.statements[position];
            let violation = inputs.get_or_insert_with(|| Inputs(reader.inputs())).violation(found);
            let assumption = statement.role == Role::Assume;
            Announcement { assertion: &statement.name, assumption, violation }
        };
        checker.observer.fresh_violations().map(announce).collect()
    }

    pub(super) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let (word, kind) = if self.assumption { ("broken", "assumption ") } else { ("fail", "") };
        let style = text::style_of(Verdict::Fail);
        writeln!(out, "{style}{word:<8}{style:#}{kind}{}", printable(self.assertion))?;
        text::write_violation(out, &self.violation)?;
        writeln!(out)
    }
}
