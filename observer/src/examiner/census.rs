//! The different values of the columns that assertions compare with text, or take keys from.

use super::likeness::are_twins;
use crate::judgement::StepPlace;
use crate::step::Now;
use fedcheck_base::{Cell, Name, Number, Value};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::{BuildHasher, Hash};

/// How many values of a column are kept. After that, only those that look like one of its literals.
const MAX_VALUES: usize = 4096;
/// A number is the twin only of a zero-padded text. Until a column shows one, its numbers are
/// looked at only for this many steps, so that a key costs a long run nothing.
pub const NUMBER_STEPS: u64 = 4096;
/// Longer text is no name of anything.
const MAX_BYTES: usize = 256;

/// A value of a column. It is kept once for each event, since one column may serve several.
pub struct Sighting {
    pub text: String,
    pub place: StepPlace,
    /// The events that have it as a field at that step.
    pub events: Vec<Name>,
}

#[derive(Default)]
struct Column {
    /// The texts that it is compared with.
    literals: Vec<String>,
    has_padding: bool,
    has_number: bool,
    /// Hashes and not texts, since this is asked at every step.
    known: FxHashSet<u64>,
    values: Vec<Sighting>,
}

#[derive(Default)]
pub struct Census {
    columns: Vec<Column>,
    positions: FxHashMap<Name, usize>,
    /// The name and the column of each cell of the last step. The next step's are mostly the same.
    recent: Vec<Option<(Name, Option<usize>)>>,
    has_padding: bool,
}

fn is_padded(text: &str) -> bool {
    text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[inline]
fn fingerprint(value: impl Hash, now: Now) -> u64 {
    FxBuildHasher.hash_one((now.step.events().next().map(|(name, _)| name), value))
}

impl Census {
    /// From now on, counts the values of a column, which may be compared with a `literal`.
    pub fn include(&mut self, name: &Name, literal: Option<&str>) {
        let at = *self.positions.entry(name.clone()).or_insert(self.columns.len());
        self.columns.resize_with(self.positions.len(), Column::default);
        self.recent.clear();
        let column = &mut self.columns[at];
        if let Some(literal) = literal.filter(|&it| column.literals.iter().all(|known| known != it))
        {
            column.has_padding |= is_padded(literal);
            column.literals.push(literal.into());
        }
        self.has_padding |= column.has_padding;
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The values that a column has had.
    pub fn values(&self, name: &Name) -> &[Sighting] {
        self.positions.get(name).map_or(&[], |&at| &self.columns[at].values)
    }

    /// Whether no value of a column that was looked at is a number.
    pub fn has_only_text(&self, name: &Name) -> bool {
        let is_text = |seen: &Sighting| Value::parse(&seen.text).number().is_none();
        self.positions.get(name).is_some_and(|&at| !self.columns[at].has_number)
            && self.values(name).iter().all(is_text)
    }

    /// Whether any column has had this value.
    pub fn has_seen(&self, text: &str) -> bool {
        self.columns.iter().flat_map(|column| &column.values).any(|seen| seen.text == text)
    }

    #[inline]
    pub fn step(&mut self, now: Now) {
        if self.columns.is_empty() {
            return;
        }
        let takes_numbers = self.has_padding || now.number < NUMBER_STEPS;
        for (at, cell) in now.step.cells().iter().enumerate() {
            match &cell.value {
                Value::Text(text) => self.text(at, cell, text, now),
                Value::Number(number) if takes_numbers => self.number(at, cell, *number, now),
                _ => {}
            }
        }
    }

    /// The column of the cell at a position, unless that takes no more values.
    #[inline]
    fn column(&mut self, at: usize, name: &Name) -> Option<&mut Column> {
        let position = match self.recent.get(at) {
            Some(Some((known, column))) if known == name => *column,
            _ => self.look_up(at, name),
        };
        let column = &mut self.columns[position?];
        (column.values.len() < MAX_VALUES || !column.literals.is_empty()).then_some(column)
    }

    #[inline(never)]
    fn look_up(&mut self, at: usize, name: &Name) -> Option<usize> {
        let column = self.positions.get(name).copied();
        if self.recent.len() <= at {
            self.recent.resize(at + 1, None);
        }
        // Where events of several shapes take turns, the first keeps the place.
        self.recent[at].get_or_insert_with(|| (name.clone(), column));
        column
    }

    #[inline]
    fn text(&mut self, at: usize, cell: &Cell, text: &str, now: Now) {
        let Some(column) = self.column(at, &cell.name) else { return };
        let hash = fingerprint(text, now);
        if !column.known.contains(&hash) {
            column.add(cell, text, hash, now);
            let has_padding = column.has_padding;
            self.has_padding |= has_padding;
        }
    }

    fn number(&mut self, at: usize, cell: &Cell, number: Number, now: Now) {
        let Some(column) = self.column(at, &cell.name) else { return };
        column.has_number = true;
        if (column.has_padding || now.number < NUMBER_STEPS)
            && let Some(whole @ 0..) = number.to_i64()
            && !column.known.contains(&fingerprint(whole, now))
        {
            column.add(cell, &whole.to_string(), fingerprint(whole, now), now);
        }
    }
}

impl Column {
    #[cold]
    fn add(&mut self, cell: &Cell, text: &str, hash: u64, now: Now) {
        let has_room = match self.values.len() / MAX_VALUES {
            0 => text.len() <= MAX_BYTES,
            1 => self.literals.iter().any(|literal| are_twins(literal, text)),
            _ => false,
        };
        if has_room || self.literals.iter().any(|literal| literal == text) {
            let mut events = Vec::new();
            for (name, mut fields) in now.step.events() {
                events.extend(fields.any(|field| std::ptr::eq(field, cell)).then(|| name.clone()));
            }
            self.values.push(Sighting { text: text.into(), place: now.place(), events });
            self.known.insert(hash);
            self.has_padding |= is_padded(text);
        }
    }
}
