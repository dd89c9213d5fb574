//! Splitting a row into cells, as RFC 4180 says and as people stray from it.

/// The cells of one row, without their quotes.
#[derive(Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<usize>,
    /// The row so far ends inside quotes.
    pub open: bool,
    /// A cell of several lines has text after its closing quote, so its first quote was a stray.
    pub stray: bool,
}

pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || c == '\0'
}

impl Cells {
    pub fn of(line: &str, delimiter: u8) -> Cells {
        let mut cells = Cells::default();
        cells.split(line, delimiter);
        cells
    }

    /// A row of just these cells.
    pub fn listing(texts: &[String]) -> Cells {
        let mut cells = Cells::default();
        for text in texts {
            cells.text.push_str(text);
            cells.ends.push(cells.text.len());
        }
        cells
    }

    /// Starts a new row.
    pub fn split(&mut self, line: &str, delimiter: u8) {
        self.text.clear();
        self.ends.clear();
        (self.open, self.stray) = (false, false);
        self.take(line, delimiter.into());
    }

    /// Adds the next line to a row that is open.
    pub fn resume(&mut self, line: &str, delimiter: u8) {
        self.ends.pop();
        self.text.push('\n');
        self.take(line, delimiter.into());
    }

    fn take(&mut self, mut rest: &str, delimiter: char) {
        let mut resumed = self.open;
        loop {
            if !self.open {
                rest = rest.trim_start_matches(' ');
                if let Some(quoted) = rest.strip_prefix('"') {
                    (self.open, rest) = (true, quoted);
                }
            }
            while self.open {
                let Some((inside, after)) = rest.split_once('"') else {
                    self.text.push_str(rest);
                    return self.ends.push(self.text.len());
                };
                self.text.push_str(inside);
                self.open = after.starts_with('"');
                self.text.push_str(&after[..usize::from(self.open)]);
                rest = &after[usize::from(self.open)..];
            }
            let (bare, next) =
                rest.split_once(delimiter).map_or((rest, None), |(a, b)| (a, Some(b)));
            self.stray |= std::mem::take(&mut resumed) && !bare.trim().is_empty();
            self.text.push_str(bare);
            self.ends.push(self.text.len());
            match next {
                Some(next) if delimiter != ' ' || !next.trim().is_empty() => rest = next,
                _ => return,
            }
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// A cell without the space around it; empty past the end of the row.
    pub fn get(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.text[start..end].trim_matches(is_padding)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}
