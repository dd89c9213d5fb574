//! A table as rows of text, for one that is no log.

use super::{UNCLOSED_QUOTE, cells::Cells, header};
use crate::logs::lines::{Lines, MAX_LINE_BYTES, TextLine, uncoloured};
use crate::logs::{PREVIEW_BYTES, PREVIEW_LINES};
use crate::{ReadError, ReadOptions, open::unpacked};
use std::{fs::File, path::Path};

/// The rows of a table or of a workbook's sheet that have anything in them, titles and header too.
pub struct Rows {
    lines: Lines,
    delimiter: u8,
    options: ReadOptions,
}

/// One row of a table.
pub struct Row {
    /// The line on which it starts, from 1.
    pub line: u64,
    /// Its cells, up to the last that is not empty, without quotes or the space around them.
    pub cells: Vec<String>,
}

impl Rows {
    /// Opens a file, whose packing, encoding and delimiter are recognised as a log's are.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Rows, ReadError> {
        let (name, mut options) = (path.display().to_string(), options.clone());
        options.is_prose = true;
        let file = File::open(path).map_err(|error| ReadError::unreadable(&name, &error))?;
        let (magic, bytes) = unpacked(&name, Box::new(file), &mut options)?;
        let mut lines = Lines::new(&name, &magic, bytes, &options);
        let (mut preview, mut line, mut size) = (Vec::new(), TextLine::default(), 0);
        while preview.len() < PREVIEW_LINES && size < PREVIEW_BYTES && lines.next(&mut line)? {
            size += line.text.len();
            preview.push(line.clone());
        }
        // Prose is full of commas, but only the delimiter gives most rows the same width.
        let records = header::records(&preview);
        let score = |&delimiter: &u8| {
            let widths = records.iter().map(|it| Cells::of(&it.text, delimiter).len());
            let mut widths: Vec<_> = widths.filter(|&width| width > 1).collect();
            widths.sort_unstable();
            widths.chunk_by(PartialEq::eq).map(<[_]>::len).max()
        };
        let delimiter = header::candidates(&preview, &options).into_iter().rev().max_by_key(score);
        let is_announced = preview.first().is_some_and(|it| header::announced(&it.text).is_some());
        lines.put_back(preview.into_iter().skip(is_announced.into()));
        Ok(Rows { lines, delimiter: delimiter.unwrap_or(b','), options })
    }

    /// The next row; none at the end.
    pub fn read(&mut self) -> Result<Option<Row>, ReadError> {
        let mut text = TextLine::default();
        while self.lines.next(&mut text)? {
            let (line, mut size) = (text.number, 0);
            let mut cells = Cells::of(&text.text, self.delimiter);
            while cells.open {
                let has_more = self.lines.next(&mut text)?;
                cells.resume(&text.text, self.delimiter);
                size += text.text.len() + 1;
                if !has_more || cells.stray || size > MAX_LINE_BYTES {
                    return Err(self.lines.error(line, UNCLOSED_QUOTE));
                }
            }
            let is_fence = cells.width() == 1 && cells.get(0).starts_with("```");
            if cells.width() > 0 && !is_fence {
                let cells =
                    cells.iter().take(cells.width()).map(|it| uncoloured(it).into()).collect();
                return Ok(Some(Row { line, cells }));
            }
        }
        match self.lines.cut_short {
            true => Err(ReadError::new(&self.lines.name, "the file is cut short")),
            false => Ok(None),
        }
    }

    /// The first line so far that makes little sense in the encoding that was taken for it.
    pub fn garbled(&self) -> Option<u64> {
        self.lines.garbled
    }

    /// The sheets of a workbook that has several, if none was chosen. These rows are the first's.
    pub fn sheets(&self) -> &[String] {
        &self.options.sheets
    }

    /// Whether a row names a time or an event, as the header of a log does.
    pub fn heads_log(&self, row: &Row) -> bool {
        header::has_role(&Cells::listing(&row.cells), &self.options)
    }
}
