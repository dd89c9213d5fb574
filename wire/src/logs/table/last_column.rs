//! Telling a last row that was cut short from one that only lacks its line end.

use super::cells::Cells;

/// What the last column of a table's first rows is like.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastColumn {
    /// Always true or false.
    Truth,
    /// Always an identifier of this length, such as `03000`.
    Code(usize),
    /// Anything, never shorter than this.
    Other(usize),
}

impl LastColumn {
    pub fn of(whole_rows: &[Cells], column: usize) -> LastColumn {
        let all = || whole_rows.iter().filter(|row| row.width() > 0).map(|row| row.get(column));
        let filled = || all().filter(|cell| !cell.is_empty());
        let is_truth =
            |cell: &str| ["true", "false"].iter().any(|word| cell.eq_ignore_ascii_case(word));
        let is_code = |cell: &&str| {
            matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..])
                && cell.bytes().all(|byte| byte.is_ascii_alphanumeric())
        };
        match filled().find(is_code) {
            Some(code) if filled().all(|cell| cell.len() == code.len()) => {
                LastColumn::Code(code.len())
            }
            _ if filled().next().is_some() && filled().all(is_truth) => LastColumn::Truth,
            _ => LastColumn::Other(all().map(str::len).min().unwrap_or(0)),
        }
    }

    /// Whether a last cell can only be the start of one.
    pub fn shows_cut(self, cell: &str) -> bool {
        let begins =
            |word: &str| cell.len() < word.len() && word[..cell.len()].eq_ignore_ascii_case(cell);
        !cell.is_empty()
            && match self {
                LastColumn::Truth => begins("true") || begins("false"),
                LastColumn::Code(length) => cell.len() < length,
                LastColumn::Other(_) => false,
            }
    }

    /// Whether a last cell is shorter than any before it, though it may be whole.
    pub fn is_short(self, cell: &str) -> bool {
        match self {
            LastColumn::Truth => cell.is_empty(),
            LastColumn::Code(length) | LastColumn::Other(length) => cell.len() < length,
        }
    }
}
