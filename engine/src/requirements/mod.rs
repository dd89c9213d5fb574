//! From a spreadsheet of requirements to a file that has a named assertion for each.

mod layout;

use crate::Failure;
use fedcheck_base::{Diagnostic, Diagnostics, Source, printable};
use fedcheck_logic::Spec;
use fedcheck_report::counted;
use fedcheck_wire::{ReadError, ReadOptions, Row, Rows};
use layout::{Section, cell, column, letters};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// The header must be among this many rows, which also show what the columns hold.
const PREVIEW_ROWS: usize = 100;
const MAX_ROWS: usize = 20_000;

/// What a file of drafted requirements starts with.
pub const PREAMBLE: &str = "\
# A requirement that has only its words is \"not covered\", and never passes. To cover one, put a
# colon and a formula before its semicolon:
#
#     assert REQ-1 \"Each request is answered within 5 s\":
#         forall n: always (request(id == n) -> eventually[0, 5s] reply(id == n));

# A pass that may not have been really checked is pending.
strict;
";

/// The headings that the user has chosen.
#[derive(Default)]
pub struct Headings<'a> {
    /// Of the column of identifiers.
    pub id: Option<&'a str>,
    /// Of the column of words.
    pub text: Option<&'a str>,
}

/// The requirements of any number of tables, as one assertion file.
#[derive(Default)]
pub struct Requirements {
    /// The statements, to follow the [`PREAMBLE`]; empty if no table had any.
    pub statements: String,
    /// What was taken from each table, in a line.
    pub summaries: Vec<String>,
    /// The rows that were not taken just as they stand.
    pub warnings: Diagnostics,
    names: HashSet<String>,
    /// How often each identifier has been repeated.
    repeats: HashMap<String, usize>,
}

/// The start of a file or of one of its sheets.
struct Table {
    name: String,
    reader: Rows,
    rows: Vec<Row>,
    /// What follows those rows. An error counts only if this is no log, whose reader has its own.
    next: Result<Option<Row>, ReadError>,
}

impl Table {
    fn open(file: &Path, name: String, read: &ReadOptions) -> Result<Table, ReadError> {
        let mut reader = Rows::open(file, read)?;
        let mut table = Table { name, rows: Vec::new(), next: reader.read(), reader };
        table.read_up_to(PREVIEW_ROWS);
        Ok(table)
    }

    fn read_up_to(&mut self, count: usize) {
        while self.rows.len() < count
            && let Ok(next) = &mut self.next
            && let Some(row) = next.take()
        {
            self.rows.push(row);
            self.next = self.reader.read();
        }
    }

    /// A log may have an `id` and a `description` too, so those alone are not enough.
    fn has_requirements(&self, chosen: &Headings, is_meant: bool) -> bool {
        layout::sections(&self.rows, chosen).iter().any(|it| {
            let (is_keyed, has_sentences) = (it.id == Some(0), it.has_sentences(it.text));
            let by_itself = match self.reader.heads_log(it.header) {
                true => {
                    has_sentences && it.is_headed_so() || is_keyed && (is_meant || it.is_sure())
                }
                false => it.is_sure() || is_meant || is_keyed && has_sentences,
            };
            by_itself || chosen.text.is_some()
        })
    }
}

impl Requirements {
    /// Adds the rows of a file, and says whether it is a table of requirements and not a log.
    pub fn add(
        &mut self,
        file: &Path,
        chosen: &Headings,
        read: &ReadOptions,
    ) -> Result<bool, Failure> {
        let has_heading = chosen.id.or(chosen.text).is_some();
        // A pipe can be read only once, and is left for the readers of logs.
        if !file.is_file() || read.untimed && !has_heading {
            return Ok(false);
        }
        // So is what cannot be opened, as they can say better what is wrong with it.
        let Ok(first) = Table::open(file, file.display().to_string(), read) else {
            return Ok(false);
        };
        let mut tables = Vec::new();
        for sheet in first.reader.sheets() {
            let mut read = read.clone();
            read.sheet = Some(sheet.clone());
            tables.push(Table::open(file, format!("{}[{sheet}]", first.name), &read)?);
        }
        let file_name = letters(&file.file_name().unwrap_or_default().to_string_lossy());
        let is_meant = has_heading || file_name.contains("requirement");
        // A workbook's name speaks for one sheet, and not for its list of revisions.
        let is_each_meant = has_heading || is_meant && tables.is_empty();
        tables.extend(tables.is_empty().then_some(first));
        let (taken, others): (Vec<_>, Vec<_>) =
            tables.into_iter().partition(|it| it.has_requirements(chosen, is_each_meant));
        if taken.is_empty() {
            let is_log = |it: &Table| it.rows.iter().any(|row| it.reader.heads_log(row));
            if !is_meant || others.iter().any(is_log) {
                return Ok(false);
            }
            others[0].next.as_ref().map_err(Clone::clone)?;
            return Err(no_header(&others[0].name, &others[0].rows, chosen));
        }
        for table in others {
            self.warn(&table.name, 1, "this sheet shows no requirements, and is left out");
        }
        taken.into_iter().try_for_each(|table| self.add_table(table, chosen))?;
        Ok(true)
    }

    fn add_table(&mut self, mut table: Table, chosen: &Headings) -> Result<(), Failure> {
        table.read_up_to(MAX_ROWS);
        let Table { name, reader, rows, next } = table;
        if next?.is_some() {
            return Err(Failure::new(format!("{name} has more than the limit of {MAX_ROWS} rows")));
        }
        if let Some(line) = reader.garbled() {
            let what = "this line is not UTF-8; if its words come out wrong, give --encoding";
            self.warn(&name, line, what);
        }
        let (sections, before) = (layout::sections(&rows, chosen), self.names.len());
        let is_title = |row: &&Row| sections.first().is_none_or(|it| row.line < it.header.line);
        for row in rows.iter().filter(is_title) {
            if row.cells.iter().any(|cell| layout::says_shall(cell)) {
                self.warn(&name, row.line, "this row is above the header, and is left out");
            }
        }
        let (has_sure, mut columns) = (sections.iter().any(Section::is_sure), Vec::new());
        for section in sections.iter().filter(|it| !it.rows.is_empty()) {
            let (line, words) = (section.header.line, section.heading(section.text));
            let is_repeated =
                |it: &Section| it.is_sure() && it.header.cells == section.header.cells;
            if has_sure && !sections.iter().any(is_repeated) {
                self.warn(
                    &name,
                    line,
                    "the table under this row has no requirements, and is left out",
                );
                continue;
            }
            let named =
                section.id.map_or("their rows".into(), |id| format!("`{}`", section.heading(id)));
            let taken = format!("named by {named}, with the words in `{words}`");
            if !columns.contains(&taken) {
                columns.push(taken);
                self.doubt_column(&name, section, chosen);
            }
            section.rows.iter().for_each(|row| self.add_row(&name, section, row));
        }
        if self.names.len() == before {
            return Err(Failure::new(format!("{name} has a header, and no requirement under it")));
        }
        let count = counted(self.names.len() - before, "requirement");
        self.summaries.push(format!("{name}: {count}, {}", columns.join("; or ")));
        Ok(())
    }

    fn doubt_column(&mut self, file: &str, section: &Section, chosen: &Headings) {
        let doubt = match section.rival {
            Some(rival) => format!("`{}` has sentences too", section.heading(rival)),
            None if chosen.text.is_some() || section.has_sentences(section.text) => return,
            None => "they are not sentences".into(),
        };
        let taken = format!("the words are taken from `{}`", section.heading(section.text));
        self.warn(
            file,
            section.header.line,
            &format!("{taken}, but {doubt}; --text-column chooses"),
        );
    }

    fn add_row(&mut self, file: &str, section: &Section, row: &Row) {
        let header = section.header;
        let id = section.id.map_or(String::new(), |id| one_line(cell(row, id)).replace('`', "'"));
        let mut text = one_line(cell(row, section.text));
        // A comma that nobody quoted has cut the words, if they are in the last column.
        let is_last = section.text + 1 == header.cells.len();
        let width = if is_last { header.cells.len() } else { row.cells.len() };
        if row.cells.len() > header.cells.len() {
            let cure = "if its words have the delimiter in them, put them in quotes";
            self.warn(file, row.line, &format!("this row has more cells than the header; {cure}"));
            if is_last {
                text = one_line(&row.cells[section.text..].join(", "));
            }
        }
        let is_other =
            |&at: &usize| Some(at) != section.id && at != section.text && !cell(row, at).is_empty();
        let others = (0..width)
            .filter(is_other)
            .map(|at| format!("; {}: {}", cell(header, at), cell(row, at)));
        let origin = format!("{file}:{}{}", row.line, others.collect::<String>());
        self.statements += &format!("\n# {}\n", one_line(&origin));
        if text.is_empty() && id.is_empty() {
            return self.warn(
                file,
                row.line,
                "this row has no identifier and no words, and is only a comment",
            );
        }
        let mut name = if id.is_empty() { format!("row_{}", row.line) } else { id.clone() };
        let wanted = name.clone();
        while !self.names.insert(name.clone()) {
            let repeats = self.repeats.entry(wanted.clone()).or_insert(1);
            *repeats += 1;
            name = format!("{wanted}_{repeats}");
        }
        if id.is_empty() && section.id.is_some() {
            self.warn(
                file,
                row.line,
                &format!("this row has no identifier, and is named `{name}`"),
            );
        } else if name != wanted {
            self.warn(
                file,
                row.line,
                &format!("`{wanted}` is used above, so this is named `{name}`"),
            );
        }
        if text.is_empty() {
            self.warn(
                file,
                row.line,
                &format!("`{name}` has no words; if it is a heading, delete it"),
            );
        }
        let text = text.replace('\\', "\\\\").replace('"', "\\\"");
        self.statements += &format!("assert {} \"{text}\";\n", written(&name));
    }

    fn warn(&mut self, file: &str, line: u64, message: &str) {
        self.warnings.push(Diagnostic::warning(format!("{file}:{line}: {message}")));
    }
}

fn one_line(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")).to_string()
}

/// A name as an assertion file must write it.
fn written(name: &str) -> String {
    let bare = Spec::parse(&Source::new("", &format!("assert {name} \"\";")));
    let reads_back = bare.is_ok_and(|it| matches!(&it.statements[..], [only] if only.name == name));
    if reads_back { name.into() } else { format!("`{name}`") }
}

fn no_header(file: &str, rows: &[Row], chosen: &Headings) -> Failure {
    let lacking = [chosen.id, chosen.text].into_iter().flatten();
    let mut lacking =
        lacking.filter(|heading| rows.iter().all(|row| column(row, heading).is_none()));
    let what = match lacking.next() {
        Some(heading) => format!("has no column `{heading}`"),
        None => {
            "has no heading such as `Requirement` or `Description` with sentences under it".into()
        }
    };
    let widest = rows.iter().rev().max_by_key(|row| row.cells.len());
    let headings =
        widest.iter().flat_map(|row| &row.cells).take(12).map(|it| format!("`{it:.40}`"));
    let mut help = String::from("name the columns with --id-column and --text-column");
    if widest.is_some() {
        help += &format!("; the header may be {}", headings.collect::<Vec<_>>().join(", "));
    }
    Diagnostic::error(format!("{file} {what}")).help(help).into()
}
