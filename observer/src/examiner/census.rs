//! The different values of the columns that assertions compare with text, or take keys from.

use super::likeness::are_twins;
use crate::judgement::StepPlace;
use crate::step::Now;
use fedcheck_base::{Name, Value};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// How many values of a column are kept. After that, only those that look like one of its literals.
const MAX_VALUES: usize = 4096;
/// A number is the twin only of a zero-padded text. Until a column shows one, its numbers are
/// looked at only for this many steps, so that a key costs a long run nothing.
const NUMBER_STEPS: u64 = 4096;
/// Longer text is no name of anything.
const MAX_BYTES: usize = 256;

#[derive(Default)]
pub struct Column {
    /// The texts that it is compared with.
    literals: Vec<String>,
    has_padding: bool,
    /// Hashes and not texts, since this is asked at every step.
    known: FxHashSet<u64>,
    values: Vec<(String, StepPlace)>,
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

impl Census {
    /// From now on, counts the values of a column, which is compared with the `literals`.
    pub fn include<'a>(&mut self, name: &Name, literals: impl Iterator<Item = &'a str>) {
        let at = *self.positions.entry(name.clone()).or_insert(self.columns.len());
        self.columns.resize_with(self.positions.len(), Column::default);
        self.recent.clear();
        let column = &mut self.columns[at];
        for literal in literals {
            if !column.literals.iter().any(|known| known == literal) {
                column.has_padding |= is_padded(literal);
                column.literals.push(literal.into());
            }
        }
        self.has_padding |= column.has_padding;
    }

    /// The values that a column has had, each with the first step to have it.
    pub fn values(&self, name: &Name) -> &[(String, StepPlace)] {
        self.positions.get(name).map_or(&[], |&at| &self.columns[at].values)
    }

    /// Whether any column has had this value.
    pub fn has_seen(&self, text: &str) -> bool {
        self.columns.iter().any(|column| column.known.contains(&FxBuildHasher.hash_one(text)))
    }

    #[inline]
    pub fn step(&mut self, now: Now) {
        if self.columns.is_empty() {
            return;
        }
        let takes_numbers = self.has_padding || now.number < NUMBER_STEPS;
        for (at, cell) in now.step.cells().iter().enumerate() {
            match &cell.value {
                Value::Text(text) => self.text(at, &cell.name, text, now),
                Value::Number(_) if takes_numbers => self.number(at, &cell.name, &cell.value, now),
                _ => {}
            }
        }
    }

    #[inline]
    fn position(&mut self, at: usize, name: &Name) -> Option<usize> {
        match self.recent.get(at) {
            Some(Some((known, column))) if known == name => *column,
            _ => self.look_up(at, name),
        }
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
    fn text(&mut self, at: usize, name: &Name, text: &str, now: Now) {
        let Some(column) = self.position(at, name).map(|at| &mut self.columns[at]) else { return };
        if column.is_open() && !column.known.contains(&FxBuildHasher.hash_one(text)) {
            column.add(text, now);
            self.has_padding |= column.has_padding;
        }
    }

    fn number(&mut self, at: usize, name: &Name, value: &Value, now: Now) {
        let Some(column) = self.position(at, name).map(|at| &mut self.columns[at]) else { return };
        let is_wanted = column.is_open() && (column.has_padding || now.number < NUMBER_STEPS);
        let whole = value.number().and_then(|it| it.to_i64()).filter(|&it| is_wanted && it >= 0);
        let Some(whole) = whole else { return };
        let hash = FxBuildHasher.hash_one(whole);
        if !column.known.contains(&hash) {
            let kept = column.values.len();
            column.add(&whole.to_string(), now);
            column.known.extend((column.values.len() > kept).then_some(hash));
        }
    }
}

impl Column {
    #[inline]
    fn is_open(&self) -> bool {
        self.values.len() < MAX_VALUES || !self.literals.is_empty()
    }

    #[cold]
    fn add(&mut self, text: &str, now: Now) {
        let is_literal = || self.literals.iter().any(|literal| literal == text);
        let has_room = match self.values.len() / MAX_VALUES {
            0 => text.len() <= MAX_BYTES,
            1 => self.literals.iter().any(|literal| are_twins(literal, text)),
            _ => false,
        };
        if (has_room || is_literal()) && self.known.insert(FxBuildHasher.hash_one(text)) {
            self.has_padding |= is_padded(text);
            self.values.push((text.into(), now.place()));
        }
    }
}
