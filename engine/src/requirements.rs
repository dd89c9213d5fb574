//! From a spreadsheet of requirements to a file that has a named assertion for each.

use crate::Failure;
use fedcheck_base::{Diagnostic, Diagnostics, Source, printable};
use fedcheck_logic::Spec;
use fedcheck_report::counted;
use fedcheck_wire::{ReadOptions, Row, Rows};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// The header must be among this many rows, which also show what the columns hold.
const PREVIEW_ROWS: usize = 100;
const MAX_REQUIREMENTS: usize = 20_000;

/// The usual headings, best first, in lower case and with only their letters.
const TEXT_HEADINGS: &str = "requirementtext requirementstatement requirementdescription reqtext \
    requirement requirements shallstatement objecttext primarytext statement text description \
    summary title";
const ID_HEADINGS: &str = "requirementid reqid id objectidentifier objectid identifier issuekey key \
    requirementnumber requirementno reqnumber reqno req requirement reference ref tag number no name";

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

/// The headings that the user has chosen. Either makes a table one of requirements.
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

/// Where a table has its header, its identifiers and its words.
struct Layout {
    header: usize,
    id: Option<usize>,
    text: usize,
}

impl Requirements {
    /// Adds the rows of a file, and says whether it is a table of requirements and not a log.
    pub fn add(
        &mut self,
        file: &Path,
        chosen: &Headings,
        read: &ReadOptions,
    ) -> Result<bool, Failure> {
        // A pipe can be read only once, and is left for the readers of logs.
        if !file.is_file() {
            return Ok(false);
        }
        // So is what cannot be opened, as they can say better what is wrong with it.
        let Ok(mut reader) = Rows::open(file, read) else { return Ok(false) };
        let (mut rows, mut more) = (Vec::new(), reader.read());
        while rows.len() < PREVIEW_ROWS
            && let Ok(next) = &mut more
            && let Some(row) = next.take()
        {
            rows.push(row);
            more = reader.read();
        }
        let Some(layout) = Layout::find(&rows, chosen, |row| reader.heads_log(row)) else {
            let is_named_so = letters(&file.file_name().unwrap_or_default().to_string_lossy())
                .contains("requirement");
            let is_log = rows.iter().any(|row| reader.heads_log(row));
            if is_log || !(is_named_so || chosen.id.or(chosen.text).is_some()) {
                return Ok(false);
            }
            more?;
            return Err(no_header(file, &rows, chosen));
        };
        while let Some(row) = more? {
            if rows.len() > layout.header + MAX_REQUIREMENTS {
                let limit = format!("more than the limit of {MAX_REQUIREMENTS} requirements");
                return Err(Failure::new(format!("{} has {limit}", file.display())));
            }
            rows.push(row);
            more = reader.read();
        }
        let (name, before) = (file.display().to_string(), self.names.len());
        if let Some(line) = reader.garbled() {
            self.warn(
                &name,
                line,
                "this line is not UTF-8; if its words come out wrong, give --encoding",
            );
        }
        let (header, rows) = (&rows[layout.header], &rows[layout.header + 1..]);
        for row in rows.iter().filter(|row| row.cells != header.cells) {
            self.add_row(&name, &layout, header, row);
        }
        if self.names.len() == before {
            return Err(Failure::new(format!("{name} has a header, and no requirement under it")));
        }
        let named = layout.id.map_or("their rows".into(), |id| format!("`{}`", header.cells[id]));
        let (count, text) =
            (counted(self.names.len() - before, "requirement"), &header.cells[layout.text]);
        self.summaries
            .push(format!("{name}: {count}, named by {named}, with the words in `{text}`"));
        Ok(true)
    }

    fn add_row(&mut self, file: &str, layout: &Layout, header: &Row, row: &Row) {
        let id = layout.id.map_or(String::new(), |id| one_line(cell(row, id)).replace('`', "'"));
        let mut text = one_line(cell(row, layout.text));
        // A comma that nobody quoted has cut the words, if they are in the last column.
        let is_last = layout.text + 1 == header.cells.len();
        let width = if is_last { header.cells.len() } else { row.cells.len() };
        if row.cells.len() > header.cells.len() {
            let cure = "if its words have the delimiter in them, put them in quotes";
            self.warn(file, row.line, &format!("this row has more cells than the header; {cure}"));
            if is_last {
                text = one_line(&row.cells[layout.text..].join(", "));
            }
        }
        let is_other =
            |&at: &usize| Some(at) != layout.id && at != layout.text && !cell(row, at).is_empty();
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
        if id.is_empty() && layout.id.is_some() {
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

impl Layout {
    /// The first row with a heading for the words, and sentences under that.
    fn find(rows: &[Row], chosen: &Headings, heads_log: impl Fn(&Row) -> bool) -> Option<Layout> {
        let mut all = rows.iter().enumerate().filter_map(|(header, row)| {
            let has_sentences = |at: usize| {
                let cells =
                    rows[header + 1..].iter().map(|row| cell(row, at)).filter(|it| !it.is_empty());
                let (long, short): (Vec<_>, Vec<_>) = cells.partition(|it| is_sentence(it));
                !long.is_empty() && long.len() >= short.len()
            };
            let is_about_requirements = |&at: &usize| {
                letters(&row.cells[at]).contains("requirement") && !is_sentence(&row.cells[at])
            };
            let is_last_hope =
                |at| is_about_requirements(&at) && row.cells.len() > 1 && !heads_log(row);
            let text = match chosen.text {
                Some(heading) => column(row, heading)?,
                None => usual(row, TEXT_HEADINGS, &has_sentences)
                    .or_else(|| {
                        (0..row.cells.len())
                            .filter(is_about_requirements)
                            .find(|&at| has_sentences(at))
                    })
                    .or_else(|| usual(row, TEXT_HEADINGS, &is_last_hope))?,
            };
            let id = match chosen.id {
                Some(heading) => Some(column(row, heading)?),
                None => {
                    usual(row, ID_HEADINGS, &|at| at != text && !has_sentences(at)).or_else(|| {
                        let is_id = |heading: &str| {
                            heading == "#" || heading.to_lowercase().ends_with(" id")
                        };
                        (0..row.cells.len()).find(|&at| at != text && is_id(&row.cells[at]))
                    })
                }
            };
            // A log may have an `id` and a `description` too.
            let says_so = letters(&row.cells[text]).contains("requirement");
            (chosen.text.is_some() || says_so || (id.is_some() && !heads_log(row)))
                .then_some(Layout { header, id, text })
        });
        // A title such as "Requirements" stands alone in its row, above the real header.
        let first = all.next()?;
        let is_alone = rows[first.header].cells.iter().filter(|it| !it.is_empty()).count() == 1;
        Some(all.next().filter(|next| is_alone && next.id.is_some()).unwrap_or(first))
    }
}

fn cell(row: &Row, at: usize) -> &str {
    row.cells.get(at).map_or("", String::as_str)
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Three words, or enough letters of a script that has no spaces.
fn is_sentence(text: &str) -> bool {
    text.split_whitespace().count() >= 3 || text.chars().filter(|&c| c >= '\u{3000}').count() >= 6
}

fn column(header: &Row, heading: &str) -> Option<usize> {
    let exact = header.cells.iter().position(|it| it == heading);
    let key = letters(heading);
    exact.or_else(|| header.cells.iter().position(|it| !key.is_empty() && letters(it) == key))
}

/// The column with the best of the `headings` that `suits`.
fn usual(header: &Row, headings: &str, suits: &dyn Fn(usize) -> bool) -> Option<usize> {
    headings.split_whitespace().filter_map(|heading| column(header, heading)).find(|&at| suits(at))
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

fn no_header(file: &Path, rows: &[Row], chosen: &Headings) -> Failure {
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
    Diagnostic::error(format!("{} {what}", file.display())).help(help).into()
}
