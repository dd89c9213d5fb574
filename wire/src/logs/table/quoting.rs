//! What a report needs to show a table's rows under their header.

use super::cells::Cells;
use crate::TableHeader;

/// A table that changes its columns more often than this has its later rows shown bare.
const MAX_HEADERS: usize = 64;

/// The cells of a row that lies under `header`.
pub fn cells_under(header: &TableHeader, row: &str) -> Vec<String> {
    Cells::of(row.trim_end(), header.delimiter).iter().map(Into::into).collect()
}

/// Adds a header, unless it only repeats the last.
pub(super) fn keep(headers: &mut Vec<TableHeader>, cells: &Cells, line: u64, delimiter: u8) {
    let is_repeat = headers.last().is_some_and(|last| cells.iter().eq(&last.columns));
    if !is_repeat && headers.len() <= MAX_HEADERS {
        let is_kept = headers.len() < MAX_HEADERS;
        let columns = cells.iter().filter(|_| is_kept).map(Into::into).collect();
        headers.push(TableHeader { input: 0, line, columns, delimiter });
    }
}
