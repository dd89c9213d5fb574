//! A job's result: the verdict of each assertion, and of a model or a family of them.

mod doubt;
mod episode;
mod evidence;
mod measure;
mod model;
mod run;
mod share;

pub use doubt::*;
pub use episode::*;
pub use evidence::*;
pub use measure::*;
pub use model::*;
pub use run::*;
pub use share::*;

use fedcheck_base::{Diagnostics, DoubtKind, Relation, Verdict};
use fedcheck_logic::{Assertion, Atom, Term};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::path::PathBuf;

/// All that a job found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    /// The version of fedcheck.
    #[serde(default)]
    pub version: String,
    /// The subcommand that made the report.
    pub command: String,
    /// What the user calls it, and a line to mark it with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub banner: Option<String>,
    /// The user's, or the day on which it was made to be kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    /// Whether a doubtful pass is pending.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    pub assertions: Vec<Outcome>,
    /// The `assume` statements, where they were checked and not taken as given.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<Outcome>,
    /// The runs that were checked. `assertions` sums them up.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<RunSummary>,
    /// Input that was skipped, lost or undecodable.
    #[serde(default)]
    pub losses: Vec<Loss>,
    /// For a proof, what became of the model itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelOutcome>,
    /// For a family of federations, each variant. `assertions` and `model` sum them up.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<VariantOutcome>,
    /// What qualifies the whole report.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The command lines and the files that made the report, if it was made to be kept.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub commands: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<InputFile>,

    /// Counts by name, such as `steps` or `states`.
    pub stats: Map<String, Value>,
    /// The files that it was made from, hashed or not.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    /// What has yet to be shown on a terminal, with its source lines.
    #[serde(skip)]
    pub diagnostics: Diagnostics,
    /// A source or a recording failed, so the run did not come to its own end.
    #[serde(skip)]
    pub is_cut_short: bool,
}

/// What became of one assertion.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// For a pair of a scenario, the rule that it tests.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    pub formula: String,
    /// The formula with its definitions expanded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// That, read back in English.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub english: Option<String>,
    pub verdict: Verdict,
    pub vacuous: bool,
    /// It is a requirement with no assertion yet, and so is pending whatever the run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub uncovered: bool,
    /// Reasons to think that it was not really checked.
    #[serde(default)]
    pub doubts: Vec<Doubt>,
    /// The kinds of doubt that its writer has waived.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub allowed: Vec<DoubtKind>,
    /// The names that stand alone in it and were variables, which every run of a campaign must have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<String>,
    /// For each parameter, the field that it first takes its value from.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub key_fields: Map<String, Value>,
    /// It passed, and is pending only for its doubts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withheld: bool,
    /// Its file says `strict;`.
    #[serde(skip)]
    pub is_strict: bool,
    /// For a proof, the assumptions that its `using` limits it to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub using: Option<Vec<String>>,
    /// What qualifies the verdict, such as "order proved, time bounds unchecked".
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Lost input may have changed the verdict.
    #[serde(default)]
    pub uncertain: bool,
    /// How often the trigger occurred, on a run, if there is a trigger.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trigger_count: Option<u64>,
    /// The share of them that must be met, or the share of a model's runs that pass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<Share>,
    pub violation_count: u64,
    pub violations: Vec<Violation>,
    /// On a run, the first episodes that all the violations form.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub episodes: Vec<Episode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub response_times: Option<ResponseTimes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plots: Vec<Plot>,
    /// How many obligations a run left open.
    #[serde(default)]
    pub pending_count: u64,
    #[serde(default)]
    pub pending: Vec<Obligation>,
    /// For a proof, how much was searched.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<SearchSummary>,
}

/// One kind of input that never became a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Loss {
    pub file: String,
    pub kind: String,
    /// Which loss it is, where `kind` covers several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    pub count: u64,
    pub first: String,
    /// When evidence may be missing; absent if nothing that could have been a step was lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub during: Option<(Seconds, Seconds)>,
    /// The only fields that it touches; absent if it may touch any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<String>,
}

impl Loss {
    /// The kind for what was left unread because the user stopped the job.
    pub const INTERRUPTED: &str = "interrupted";
}

/// A file or a stream that a verdict rests on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    pub file: String,
    /// Absent for a pipe or a network source.
    pub bytes: Option<u64>,
    pub sha256: Option<String>,
}

/// One variant of a family of federations.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct VariantOutcome {
    /// Its choices, as `--choose` takes them.
    pub name: String,
    pub choices: Vec<Choice>,
    pub federates: Vec<FederateSummary>,
    pub findings: Vec<Finding>,
    /// What `verify` says of it, if it was verified; or `simulate`, if it was run many times.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Report>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choice {
    pub entity: String,
    pub option: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FederateSummary {
    pub name: String,
    /// `model`, `executable` or `declared`.
    pub kind: String,
    pub publishes: Vec<String>,
    pub subscribes: Vec<String>,
}

impl Report {
    pub const FORMAT: u32 = 1;

    pub fn new(command: &str) -> Report {
        Report {
            format: Report::FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            command: command.into(),
            ..Report::default()
        }
    }

    /// Adds warnings that the user has not been shown.
    pub fn warn(&mut self, warnings: &Diagnostics) {
        self.diagnostics.extend(warnings.clone());
        self.warnings.extend(warnings.iter().map(ToString::to_string));
    }

    /// The worst verdict in the report.
    pub fn verdict(&self) -> Verdict {
        self.verdict_counting(Verdict::Pending)
    }
}

impl Outcome {
    /// A verdict with, as yet, no evidence.
    pub fn new(assertion: &Assertion, verdict: Verdict) -> Outcome {
        if assertion.clauses.is_uncovered {
            let outcome = Outcome::named(assertion.name.clone(), String::new(), Verdict::Pending);
            return Outcome {
                description: assertion.description.clone(),
                uncovered: true,
                ..outcome
            };
        }
        let written = assertion.span.text().lines().map(str::trim).collect::<Vec<_>>().join(" ");
        Outcome {
            description: assertion.description.clone(),
            meaning: Some(assertion.expanded()),
            english: Some(crate::english::English::of(assertion).sentence()),
            allowed: assertion.clauses.allowed.clone(),
            key_fields: key_fields(assertion),
            is_strict: assertion.clauses.is_strict,
            share: assertion.clauses.share.map(|percent| Share::Needed(percent.to_string())),
            ..Outcome::named(assertion.name.clone(), written, verdict)
        }
    }

    /// The same for a requirement that is not an assertion.
    pub fn named(name: String, formula: String, verdict: Verdict) -> Outcome {
        Outcome {
            name,
            description: None,
            rule: None,
            formula,
            meaning: None,
            english: None,
            verdict,
            vacuous: false,
            uncovered: false,
            doubts: Vec::new(),
            allowed: Vec::new(),
            flags: Vec::new(),
            key_fields: Map::new(),
            withheld: false,
            is_strict: false,
            using: None,
            notes: Vec::new(),
            uncertain: false,
            trigger_count: None,
            share: None,
            violation_count: 0,
            violations: Vec::new(),
            episodes: Vec::new(),
            response_times: None,
            plots: Vec::new(),
            pending_count: 0,
            pending: Vec::new(),
            search: None,
        }
    }
}

/// A field that gives two parameters names only the first, so that the two can be told apart.
fn key_fields(assertion: &Assertion) -> Map<String, Value> {
    let mut fields = Map::new();
    let equalities = assertion
        .atoms
        .iter()
        .flat_map(Atom::comparisons)
        .filter(|it| it.relation == Relation::Equal);
    for sides in equalities.flat_map(|it| [(&it.left, &it.right), (&it.right, &it.left)]) {
        if let (Term::Name(field) | Term::Word(field), Term::Parameter(at)) = sides
            && assertion.parameters.iter().all(|parameter| parameter.text != field.text)
            && fields.values().all(|known| *known != field.text)
        {
            fields.entry(&assertion.parameters[*at].text).or_insert(field.text.as_str().into());
        }
    }
    fields
}

impl VariantOutcome {
    pub fn has(&self, kind: &str) -> bool {
        self.findings.iter().any(|finding| finding.kind == kind)
    }

    pub fn verdict(&self) -> Verdict {
        match &self.proof {
            Some(proof) => proof.verdict(),
            None if self.has("conflict") => Verdict::Fail,
            None if self.has("error") || self.has("no_model") => Verdict::Pending,
            None => Verdict::Pass,
        }
    }

    pub fn outcome(&self, position: usize) -> Option<&Outcome> {
        self.proof.as_ref()?.assertions.get(position)
    }
}
