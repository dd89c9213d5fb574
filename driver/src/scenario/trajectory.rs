//! Where a track is at each time, from a table.

use super::POSITION;
use fedcheck_base::spelling::{Fit, fit_header};
use fedcheck_base::{Diagnostic, Diagnostics, Name, Step, Time, Value};
use fedcheck_wire::{Item, ReadError, ReadOptions};
use std::path::Path;

const MAX_CELLS: usize = 4_000_000;

pub(super) struct Trajectory {
    file: String,
    /// Each column's values, with their times from the first row.
    columns: Vec<(Name, Vec<(Time, Value)>)>,
    length: Time,
}

impl Trajectory {
    /// Reads any log that `check` reads.
    pub fn read(path: &Path) -> Result<Trajectory, Diagnostics> {
        let file = path.display().to_string();
        let refusal = |cause: &str| Err(Diagnostic::error(format!("{file}: {cause}")).into());
        let unreadable = |error: ReadError| Diagnostic::error(error.to_string());
        let mut reader = fedcheck_wire::open(path, &ReadOptions::default()).map_err(unreadable)?;
        let (mut step, mut first, mut length, mut cells) = (Step::default(), None, Time::ZERO, 0);
        let mut columns: Vec<(Name, Vec<_>)> = Vec::new();
        loop {
            match reader.read(&mut step).map_err(unreadable)? {
                Item::Step => length = step.time() - *first.get_or_insert(step.time()),
                Item::Clock(_) => continue,
                Item::End => break,
            }
            cells += step.cells().len();
            if cells > MAX_CELLS {
                return refusal(&format!("more cells than the limit of {MAX_CELLS}"));
            }
            for cell in step.cells() {
                let point = (length, cell.value.clone());
                match columns.iter_mut().find(|(name, _)| *name == cell.name) {
                    Some((_, points)) => points.push(point),
                    None => columns.push((cell.name.clone(), vec![point])),
                }
            }
        }
        // A remark means that the reader guessed, as that row numbers stand for times.
        let lost = reader
            .losses()
            .iter()
            .find(|loss| loss.during.is_some())
            .map(|loss| loss.first.clone());
        match lost.or_else(|| reader.notes().pop()) {
            Some(cause) => refusal(&cause),
            None if columns.is_empty() => refusal("the trajectory has no rows"),
            None => Ok(Trajectory { file, columns, length }),
        }
    }

    /// The values of those `fields` that are columns. A position lies on the straight line between
    /// two rows, and any other field keeps its last value.
    pub fn at(&self, time: Time, fields: &[Name]) -> Result<Vec<(Name, Value)>, String> {
        let mut values = Vec::new();
        for (column, points) in &self.columns {
            let Some(field) = field_of(column.clone(), fields) else { continue };
            let (before, later) = points.split_at(points.partition_point(|(at, _)| *at <= time));
            let is_position = POSITION.contains(&field.as_str());
            let value = match (before.last(), later.first()) {
                _ if time > self.length => {
                    return Err(format!(
                        "the message is due at {time} s, and {} ends at {} s",
                        self.file, self.length
                    ));
                }
                (Some((at, value)), _) if *at == time || !is_position => Some(value.clone()),
                (Some(from), Some(to)) => between(field.clone(), from, to, time),
                _ => None,
            };
            let lack = || format!("{} has no `{column}` for {time} s", self.file);
            values.push((field, value.ok_or_else(lack)?));
        }
        Ok(values)
    }

    /// The columns that are none of `fields`.
    pub fn unused<'a>(&'a self, fields: &'a [Name]) -> impl Iterator<Item = &'a str> {
        let names = self.columns.iter().map(|(name, _)| name);
        names
            .filter(|column| field_of((*column).clone(), fields).is_none())
            .map(|name| name.as_str())
    }
}

fn field_of(column: Name, fields: &[Name]) -> Option<Name> {
    // A heading's unit need not be the field's, so it is not left off.
    let fit = |field: &Name| fit_header(field.as_str(), column.as_str());
    fields.iter().find(|field| fit(field).is_some_and(|fit| fit <= Fit::Suffix)).cloned()
}

fn between(field: Name, from: &(Time, Value), to: &(Time, Value), time: Time) -> Option<Value> {
    let (a, b) = (from.1.number()?.to_f64(), to.1.number()?.to_f64());
    let share = (time - from.0).nanos() as f64 / (to.0 - from.0).nanos() as f64;
    let wrapped = |degrees: f64| (degrees + 180.0).rem_euclid(360.0) - 180.0;
    Some(Value::from(match field.as_str() {
        "longitude" if (b - a).abs() > 180.0 => wrapped(a + wrapped(b - a) * share),
        // A dictionary may have it as a whole number, which is not rounded to fit.
        "altitude" => (a + (b - a) * share).round(),
        _ => a + (b - a) * share,
    }))
}
