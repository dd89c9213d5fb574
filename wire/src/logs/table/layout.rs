//! What each column of a table is for.

use super::cells::Cells;
use crate::logs::{roles, tally::LineTally};
use crate::{ReadOptions, TimeUnit};
use fedcheck_base::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Column {
    Unused,
    Time,
    Event,
    Cell(Name),
}

#[derive(Default)]
pub(super) struct TableLayout {
    /// The header's cells, up to the last that is not empty.
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    /// How many of the columns are cells in use.
    pub cell_count: usize,
    pub time: Option<usize>,
    pub unit: Option<TimeUnit>,
    /// A column of dates that go with the clock times.
    pub date: Option<usize>,
    /// For a column in use, the later columns that have its name.
    pub namesakes: FxHashMap<usize, Vec<usize>>,
    pub headings: Vec<Name>,
}

impl TableLayout {
    pub fn new(
        header: &Cells,
        line: u64,
        options: &ReadOptions,
        tally: &mut LineTally,
    ) -> Result<TableLayout, String> {
        let names: Vec<_> = header.iter().take(header.width()).collect();
        if names.len() > MAX_COLUMNS {
            return Err(format!("the header has more than the limit of {MAX_COLUMNS} columns"));
        }
        let time = roles::time_column(&names, options, line, tally)?;
        let mut layout = TableLayout {
            names: names.iter().map(|&name| name.into()).collect(),
            time: time.map(|time| time.index),
            unit: time.and_then(|time| time.unit),
            ..TableLayout::default()
        };
        let event = roles::event_column(&names, options)?;
        if let Some(time) = layout.time {
            layout.date =
                names.iter().position(|name| roles::is_date(name)).filter(|&date| date != time);
            if event == Some(time) {
                return Err(format!("`{}` cannot be both the time and the event", names[time]));
            }
        }
        let mut firsts = FxHashMap::default();
        for (index, &name) in names.iter().enumerate() {
            let first = if name.is_empty() { index } else { *firsts.entry(name).or_insert(index) };
            let column = if first != index {
                if layout.columns[first] != Column::Unused {
                    layout.namesakes.entry(first).or_default().push(index);
                }
                Column::Unused
            } else if layout.time == Some(index) {
                Column::Time
            } else if event == Some(index) {
                Column::Event
            } else {
                let name = if name.is_empty() {
                    Name::new(&format!("column_{}", index + 1))
                } else {
                    Name::new(name)
                };
                let name = name.map_err(|error| error.to_string())?;
                layout.headings.push(name.clone());
                if options.wants(name.as_str()) { Column::Cell(name) } else { Column::Unused }
            };
            layout.cell_count += usize::from(matches!(column, Column::Cell(_)));
            layout.columns.push(column);
        }
        Ok(layout)
    }

    /// Whether a row is this header again, with its columns in any order.
    pub fn is_repeated_by(&self, row: &Cells) -> bool {
        if !row
            .filled()
            .take(1)
            .all(|cell| self.names.iter().any(|name| name.eq_ignore_ascii_case(cell)))
        {
            return false;
        }
        let names =
            self.names.iter().filter(|name| !name.is_empty()).map(|name| name.to_ascii_lowercase());
        names.collect::<FxHashSet<_>>() == row.filled().map(str::to_ascii_lowercase).collect()
    }

    /// A column's cell in a row. Columns of one name are one column, and must not disagree.
    pub fn cell<'a>(&self, row: &'a Cells, index: usize) -> Result<&'a str, String> {
        let mut text = row.get(index);
        for &namesake in self.namesakes.get(&index).into_iter().flatten() {
            match row.get(namesake) {
                other if text.is_empty() => text = other,
                other if other.is_empty() || other == text => {}
                _ => {
                    let (name, one, other) = (&self.names[index], index + 1, namesake + 1);
                    return Err(format!(
                        "columns {one} and {other} are both named `{name}`, and they differ here; \
                         rename one of them"
                    ));
                }
            }
        }
        Ok(text)
    }
}
