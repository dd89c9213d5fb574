//! Which of a schema's names a written name means, and the error if it means none.

use super::{Namespace, Resolver};
use crate::Reference;
use fedcheck_base::spelling::{self, Fit};
use fedcheck_base::{CellRole, CellType, Coverage, Diagnostic, EventType, Name, Unknown};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Positions in a list of names, by [`spelling::keys`], so that a lookup does not scan the list.
#[derive(Default)]
pub(super) struct Index(FxHashMap<String, SmallVec<[u32; 2]>>);

impl Index {
    pub fn add(&mut self, keys: impl Iterator<Item = String>, position: usize) {
        keys.for_each(|key| self.0.entry(key).or_default().push(position as u32));
    }

    fn candidates(&self, written: &Reference) -> impl Iterator<Item = usize> + use<'_> {
        self.0.get(&spelling::key(&written.text)).into_iter().flatten().map(|&at| at as usize)
    }
}

/// How well a written name fits, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Exact,
    /// A column, spelt another way.
    Heading,
    Suffix,
    /// A column, whose heading also has a unit.
    WithoutUnit,
    SuffixWithoutUnit,
    /// An identifier, spelt another way. A proof never takes this, so on the model's own runs it
    /// must not beat anything that a proof does take.
    Respelt,
}

/// The cells that a written name means, or the names among which it is ambiguous.
pub(super) struct Found {
    pub namespace: Namespace,
    pub rank: Rank,
    pub cells: Vec<CellType>,
    pub is_ambiguous: bool,
}

impl Found {
    pub fn names(&self) -> SmallVec<[Name; 1]> {
        let mut names = SmallVec::new();
        for cell in &self.cells {
            if !names.contains(&cell.name) {
                names.push(cell.name.clone());
            }
        }
        names
    }
}

pub(super) fn ambiguous<'a>(
    written: &Reference,
    names: impl IntoIterator<Item = &'a Name>,
) -> Diagnostic {
    let names: Vec<_> = names.into_iter().take(8).map(|name| format!("`{name}`")).collect();
    Diagnostic::error(format!(
        "`{}` is ambiguous: it could be {}",
        written.text,
        names.join(" or ")
    ))
    .at(&written.span)
    .help("write the whole name")
}

impl Resolver {
    /// The events that fit best. More than one means that the name is ambiguous.
    pub(super) fn find_events(&self, written: &Reference) -> (Rank, Vec<&EventType>) {
        let all = self.events.candidates(written).map(|at| &self.schema.events[at]);
        let fit = |event: &EventType| spelling::fit(&written.text, event.name.as_str());
        let all: Vec<_> = all.filter(|event| fit(event).is_some()).collect();
        match all.iter().find(|event| fit(event) == Some(Fit::Exact)) {
            Some(exact) => (Rank::Exact, vec![exact]),
            None => (Rank::Suffix, all),
        }
    }

    pub(super) fn candidates(&self, written: &Reference) -> impl Iterator<Item = &CellType> {
        self.cells.candidates(written).map(|at| &self.schema.cells[at])
    }

    pub(super) fn find_variable(&self, written: &Reference, is_word: bool) -> Option<Found> {
        let variables = self.candidates(written).filter(|cell| cell.role != CellRole::Field);
        self.best(written, is_word, Namespace::Variable, variables)
    }

    /// A name in a condition is a field of the event. It is a variable only if the run has it as
    /// a variable and never as a field, as a model has its state.
    pub(super) fn find_in_condition(
        &self,
        written: &Reference,
        is_word: bool,
        event: Option<&EventType>,
    ) -> Option<Found> {
        let best = |cells| self.best(written, is_word, Namespace::Field, cells);
        let fields = || self.candidates(written).filter(|cell| cell.role != CellRole::Variable);
        let of_any_event = best(fields().collect::<Vec<_>>());
        let field = match event.filter(|event| event.coverage != Coverage::Open) {
            Some(event) => {
                let own = best(event.fields.iter().collect());
                // Another input may give the same event, with its own spelling of the field.
                let is_foreign = |cell: &&CellType| {
                    cell.is_column && event.fields.iter().all(|own| own.header != cell.header)
                };
                let may_come = own.is_some() || event.coverage == Coverage::Listed;
                best(event.fields.iter().chain(fields().filter(is_foreign)).collect())
                    .filter(|_| may_come)
            }
            None => best(fields().collect()),
        };
        if of_any_event.is_some_and(|found| found.rank < Rank::Respelt) {
            return field;
        }
        let state = self.candidates(written).filter(|cell| cell.role == CellRole::Variable);
        let state = self.best(written, is_word, Namespace::Variable, state);
        field.into_iter().chain(state).min_by_key(|found| found.rank)
    }

    fn rank(&self, written: &str, is_word: bool, cell: &CellType) -> Option<Rank> {
        match spelling::fit_header(written, cell.name.as_str())? {
            Fit::Exact => Some(Rank::Exact),
            Fit::Suffix => Some(Rank::Suffix),
            // `ACTIVE` may be a value, and must not find a column `active`.
            Fit::Loose if is_word && written.starts_with(char::is_uppercase) => None,
            Fit::Loose if cell.is_column => Some(Rank::Heading),
            Fit::Loose => (!is_word && cell.values.is_none()).then_some(Rank::Respelt),
            Fit::WithoutUnit | Fit::SuffixWithoutUnit if !cell.is_column => None,
            Fit::WithoutUnit => {
                let may_be_value = is_word && written.starts_with(char::is_uppercase);
                (!may_be_value || spelling::without_unit(cell.name.as_str()) == Some(written))
                    .then_some(Rank::WithoutUnit)
            }
            Fit::SuffixWithoutUnit => Some(Rank::SuffixWithoutUnit),
        }
    }

    fn best<'a>(
        &self,
        written: &Reference,
        is_word: bool,
        namespace: Namespace,
        cells: impl IntoIterator<Item = &'a CellType>,
    ) -> Option<Found> {
        let ranked = |cell| Some((self.rank(&written.text, is_word, cell)?, cell));
        let mut fits: Vec<_> = cells.into_iter().filter_map(ranked).collect();
        let rank = fits.iter().map(|&(rank, _)| rank).min()?;
        let is_whole = rank <= Rank::Heading;
        fits.retain(|&(own, _)| own <= if is_whole { Rank::Heading } else { rank });
        // Whole names from different headers are spellings of one column, unless some header has
        // both, and so shows that they are two.
        let are_rivals =
            |a: &CellType, b: &CellType| a.name != b.name && (a.header == b.header || !is_whole);
        let is_beaten = |&(own, cell): &(Rank, &CellType)| {
            fits.iter().any(|&(rank, other)| rank < own && are_rivals(cell, other))
        };
        let beaten: Vec<_> =
            fits.iter().filter(|fit| is_beaten(fit)).map(|fit| &fit.1.name).collect();
        let cells: Vec<_> =
            fits.iter().map(|fit| fit.1).filter(|cell| !beaten.contains(&&cell.name)).collect();
        let is_ambiguous = cells.iter().any(|a| cells.iter().any(|b| are_rivals(a, b)));
        Some(Found { namespace, rank, cells: cells.into_iter().cloned().collect(), is_ambiguous })
    }

    /// The error for a name that the schema lacks, if no run can have it.
    pub(super) fn refusal(&self, unknown: Unknown, span: &Reference) -> Option<Diagnostic> {
        let schema = &self.schema;
        let has_all_cells = schema.cell_coverage == Coverage::Defined;
        let has_all_names = has_all_cells && schema.event_coverage == Coverage::Defined;
        let events = || schema.events.iter().map(|event| event.name.as_str());
        let variables = || {
            let variables = schema.cells.iter().filter(|cell| cell.role != CellRole::Field);
            variables.map(|cell| cell.name.as_str())
        };
        let lacks = |what: &str| {
            Diagnostic::error(format!("{} has no {what} named `{}`", schema.source, span.text))
        };
        let advice = || schema.advisers.iter().find_map(|adviser| adviser(unknown));
        let error = match unknown {
            Unknown::Field(event, name) if event.coverage == Coverage::Defined => {
                advice().unwrap_or_else(|| self.no_field(event, name))
            }
            Unknown::Field(..) => return None,
            _ if !has_all_cells => return None,
            Unknown::Variable(name) => advice().unwrap_or_else(|| {
                let error = lacks("variable").suggest(name, variables());
                match self.find_events(span).1.is_empty() {
                    true => part_of(error, name, variables()),
                    false => error.help(format!(
                        "it is an event; to test a field, write `{name}(value == ...)`"
                    )),
                }
            }),
            Unknown::Event(name) => {
                advice().or(has_all_names.then(|| lacks("event").suggest(name, events())))?
            }
            Unknown::Bare(name) => advice().or(has_all_names
                .then(|| lacks("event or variable").suggest(name, events().chain(variables()))))?,
        };
        Some(error.at(&span.span))
    }

    fn no_field(&self, event: &EventType, name: &str) -> Diagnostic {
        let fields = || event.fields.iter().map(|field| field.name.as_str());
        let state = self.schema.cells.iter().filter(|cell| cell.role == CellRole::Variable);
        let mut error = Diagnostic::error(format!("`{}` has no field `{name}`", event.name));
        match &fields().map(|name| format!("`{name}`")).collect::<Vec<_>>()[..] {
            [] => error = error.help(format!("`{}` carries no payload", event.name)),
            few if few.len() <= 12 => {
                error = error.help(format!("`{}` carries {}", event.name, few.join(", ")));
            }
            _ => {}
        }
        let error = error.suggest(name, fields().chain(state.map(|cell| cell.name.as_str())));
        part_of(error, name, fields())
    }
}

/// Points to a leaf, if `name` is a record or an array.
fn part_of<'a>(
    error: Diagnostic,
    name: &str,
    mut known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let is_part =
        |known: &&str| known.strip_prefix(name).is_some_and(|r| r.starts_with(['.', '[']));
    match known.find(is_part) {
        Some(part) => error.help(format!("name one of its parts, such as `{part}`")),
        None => error,
    }
}
