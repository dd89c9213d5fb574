//! One step of a run: what models, logs, captures and federations all become.

use crate::recycled::Recycled;
use crate::{Name, Time, Value};
use std::{fmt, ops::Range};

/// Where a step was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Which of the run's inputs, from 0.
    pub input: u32,
    /// The line or packet number, from 1; or 0 where there is none.
    pub position: u64,
}

/// How much earlier and later than its time a step may have happened, as a federation's
/// untimestamped messages may.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Leeway {
    /// How much earlier.
    pub before: Time,
    /// How much later.
    pub after: Time,
}

/// What a named value in a step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellRole {
    /// It is a field of an event, and gone with the step.
    Field,
    /// It sets a variable, which keeps the value until it is next set.
    Variable,
    /// It does both, as a cell in a row of a table does.
    Both,
}

/// A named value in a step.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// The name of the field or variable.
    pub name: Name,
    /// Its value.
    pub value: Value,
    /// Whether it is a field, a variable or both.
    pub role: CellRole,
}

impl Cell {
    fn blank() -> Cell {
        Cell { name: Name::fixed(""), value: false.into(), role: CellRole::Both }
    }

    /// Whether this is a field called `name`.
    #[inline]
    pub fn is_field(&self, name: &Name) -> bool {
        self.name == *name && self.role != CellRole::Variable
    }

    /// Piece by piece, as the observer writes out every trigger that has no line to quote.
    fn write_after(&self, before: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        [before, self.name.as_str(), "="].into_iter().try_for_each(|part| f.write_str(part))?;
        fmt::Display::fmt(&self.value, f)
    }
}

/// A time, the events that occur at it, and the variables that it sets.
///
/// A reader fills one step again and again, so nothing is allocated once it has grown.
///
/// ```
/// # use fedcheck_base::{Name, Step, Time};
/// let mut step = Step::default();
/// step.reset(Time::from_seconds(3));
/// step.event(&Name::fixed("J7.0")).field(&Name::fixed("tn"), "03000");
/// step.set(&Name::fixed("tracks"), 4);
/// assert_eq!(step.to_string(), "J7.0(tn=03000) tracks=4");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Step {
    time: Time,
    origin: Origin,
    leeway: Leeway,
    events: Recycled<(Name, Range<u32>)>,
    cells: Recycled<Cell>,
    text: Vec<u8>,
}

impl Step {
    /// Empties the step and gives it a time.
    #[inline]
    pub fn reset(&mut self, time: Time) {
        self.time = time;
        (self.origin, self.leeway) = Default::default();
        self.events.clear();
        self.cells.clear();
        self.text.clear();
    }

    /// Makes this a copy of `other`, in the room that it already has.
    pub fn copy_from(&mut self, other: &Step) {
        (self.time, self.origin) = (other.time, other.origin);
        for (own, cell) in self.rewrite(other.cells.len()).iter_mut().zip(other.cells()) {
            own.name.assign(&cell.name);
            (own.value, own.role) = (cell.value.clone(), cell.role);
        }
        for (name, fields) in other.events.iter() {
            self.push_event(name, fields.clone());
        }
        self.leeway = other.leeway;
        self.set_text(&other.text);
    }

    /// Adds an event. The fields added from now on are its own.
    #[inline]
    pub fn event(&mut self, name: &Name) -> &mut Step {
        let end = self.cells.len() as u32;
        self.push_event(name, end..end)
    }

    /// Adds the event of a row, whose cells are its fields whether they come before it or after.
    #[inline]
    pub fn row_event(&mut self, name: &Name) -> &mut Step {
        self.push_event(name, 0..self.cells.len() as u32)
    }

    /// Changes the name of the last event.
    #[inline]
    pub fn rename_event(&mut self, name: &Name) {
        if let Some(fields) = self.events.last().map(|(_, fields)| fields.clone()) {
            self.events.truncate(self.events.len() - 1);
            self.push_event(name, fields);
        }
    }

    /// Makes each cell that is both a field and a variable a variable only.
    pub fn cells_to_variables(&mut self) {
        let shared = self.cells.iter_mut().filter(|cell| cell.role == CellRole::Both);
        shared.for_each(|cell| cell.role = CellRole::Variable);
    }

    /// Gives the last event, with the fields it has so far, another name too, such as a superclass.
    pub fn alias(&mut self, name: &Name) -> &mut Step {
        let fields = self.events.last().map_or(0..0, |(_, fields)| fields.clone());
        self.push_event(name, fields)
    }

    #[inline(always)]
    fn push_event(&mut self, name: &Name, fields: Range<u32>) -> &mut Step {
        self.events.reuse(|(old, _)| old == name, || (name.clone(), 0..0)).1 = fields;
        self
    }

    /// Adds a field to the last event.
    #[inline]
    pub fn field(&mut self, name: &Name, value: impl Into<Value>) -> &mut Step {
        self.push(name, value.into(), CellRole::Field)
    }

    /// Sets a variable.
    #[inline]
    pub fn set(&mut self, name: &Name, value: impl Into<Value>) -> &mut Step {
        self.push(name, value.into(), CellRole::Variable)
    }

    /// Adds a cell of a row: a field of the last event, if there is one, that also sets a variable.
    #[inline]
    pub fn cell(&mut self, name: &Name, value: impl Into<Value>) -> &mut Step {
        self.push(name, value.into(), CellRole::Both)
    }

    #[inline(always)]
    fn push(&mut self, name: &Name, value: Value, role: CellRole) -> &mut Step {
        let cell = self.cells.extend(Cell::blank);
        cell.name.assign(name);
        (cell.value, cell.role) = (value, role);
        if let Some((_, fields)) = self.events.last_mut() {
            fields.end = self.cells.len() as u32;
        }
        self
    }

    /// Drops the events and lends `count` cells to write a row over, which is faster than adding
    /// new ones. [`Step::keep_cells`] ends that; the time, origin and text are then to be set.
    #[inline(always)]
    pub fn rewrite(&mut self, count: usize) -> &mut [Cell] {
        self.leeway = Leeway::default();
        self.events.clear();
        self.cells.resize(count, Cell::blank);
        &mut self.cells
    }

    /// Drops all but the first `count` cells of a step that has no events.
    #[inline(always)]
    pub fn keep_cells(&mut self, count: usize) {
        debug_assert!(self.events.is_empty());
        self.cells.truncate(count);
    }

    /// Changes the time alone.
    #[inline]
    pub fn set_time(&mut self, time: Time) {
        self.time = time;
    }

    /// Says that its time is not exact.
    pub fn set_leeway(&mut self, leeway: Leeway) {
        self.leeway = leeway;
    }

    /// How far off its time may be.
    #[inline]
    pub fn leeway(&self) -> Leeway {
        self.leeway
    }

    /// Records where the step was read.
    #[inline]
    pub fn set_origin(&mut self, origin: Origin) {
        self.origin = origin;
    }

    /// Records the line that the step was read from, as UTF-8, for reports to quote.
    #[inline]
    pub fn set_text(&mut self, line: &[u8]) {
        self.text.clear();
        self.text.extend_from_slice(line);
    }

    /// As [`Step::set_text`], for a line that is the first `length` bytes of a larger buffer.
    #[inline(always)]
    pub fn set_text_from(&mut self, buffer: &[u8], length: usize) {
        // A copy of a fixed size is a few instructions, where one of any size is a call.
        match buffer.first_chunk::<64>() {
            Some(chunk) if length <= chunk.len() => {
                self.text.clear();
                self.text.extend_from_slice(chunk);
                self.text.truncate(length);
            }
            _ => self.set_text(&buffer[..length]),
        }
    }

    /// When the step happens.
    #[inline]
    pub fn time(&self) -> Time {
        self.time
    }

    /// Where the step was read.
    #[inline]
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// The line that the step was read from; empty if its source is not text.
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Every field and variable, in the order given.
    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The cells of each occurrence of an event, among which are its fields.
    #[inline]
    pub fn occurrences(&self, event: &Name) -> impl Iterator<Item = &[Cell]> {
        let ranges = self.events.iter().filter(move |(name, _)| name == event);
        ranges.map(|(_, fields)| &self.cells[fields.start as usize..fields.end as usize])
    }

    /// Each event's name and fields.
    #[inline]
    pub fn events(
        &self,
    ) -> impl ExactSizeIterator<Item = (&Name, impl Iterator<Item = &Cell> + Clone)> {
        self.events.iter().map(|(name, fields)| {
            let cells = self.cells[fields.start as usize..fields.end as usize].iter();
            (name, cells.filter(|cell| cell.role != CellRole::Variable))
        })
    }
}

/// The events with their fields, then the variables that are no event's field.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gap = "";
        let mut previous = None;
        for ((name, fields), (_, range)) in self.events().zip(self.events.iter()) {
            let is_alias = !range.is_empty() && previous.replace(range) == Some(range);
            if is_alias {
                continue;
            }
            f.write_str(std::mem::replace(&mut gap, " "))?;
            f.write_str(name.as_str())?;
            let mut opening = "(";
            for field in fields {
                let before = std::mem::replace(&mut opening, ", ");
                field.write_after(before, f)?;
            }
            if opening != "(" {
                f.write_str(")")?;
            }
        }
        let first_field = self.events.first().map_or(usize::MAX, |(_, r)| r.start as usize);
        for (index, cell) in self.cells.iter().enumerate() {
            if cell.role == CellRole::Variable || index < first_field {
                let before = std::mem::replace(&mut gap, " ");
                cell.write_after(before, f)?;
            }
        }
        Ok(())
    }
}
