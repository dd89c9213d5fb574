//! Finding the headers of a table of requirements, and the columns of its names and its words.

use super::Headings;
use fedcheck_wire::Row;

/// The usual headings, best first, in lower case and with only their letters.
const TEXT_HEADINGS: &str = "requirementtext requirementstatement requirementwording \
    requirementdescription reqtext shallstatement shall requirement requirements specification \
    objecttext primarytext statement wording text description summary title";
const ID_HEADINGS: &str = "requirementid reqid id objectidentifier objectid identifier issuekey key \
    requirementnumber requirementno reqnumber reqno req requirement reference ref tag number no name";

/// A header, and the rows from there to the next header.
pub struct Section<'a> {
    pub header: &'a Row,
    pub rows: &'a [Row],
    pub id: Option<usize>,
    pub text: usize,
    /// Another column that may as well hold the words.
    pub rival: Option<usize>,
}

/// The sections of a table, in order. What is above the first is taken for titles.
pub fn sections<'a>(rows: &'a [Row], chosen: &Headings) -> Vec<Section<'a>> {
    let starts: Vec<_> = (0..rows.len()).filter(|&at| names_both(&rows[at], chosen)).collect();
    if !starts.is_empty() {
        let ends = starts.iter().copied().skip(1).chain([rows.len()]);
        let parts = starts.iter().zip(ends).map(|(&start, end)| &rows[start..end]);
        return parts.filter_map(|part| Section::of(part, chosen)).collect();
    }
    // With only one heading to go by, it takes sentences under it to tell a header from a title.
    let all =
        (0..rows.len().min(super::PREVIEW_ROWS)).filter_map(|at| Section::of(&rows[at..], chosen));
    let all = all.filter(|it| chosen.text.is_some() || it.has_sentences(it.text));
    all.max_by_key(|it| (it.id.is_some(), it.says_shall(it.text))).into_iter().collect()
}

/// Whether a row has a heading for the names and another for the words.
fn names_both(row: &Row, chosen: &Headings) -> bool {
    let texts = text_columns(row, chosen);
    id_columns(row, chosen).iter().any(|id| texts.iter().any(|text| text != id))
}

fn text_columns(header: &Row, chosen: &Headings) -> Vec<usize> {
    let is_about_requirements = |heading: &str| {
        letters(heading).contains("requirement") && heading.split_whitespace().count() <= 3
    };
    match chosen.text {
        Some(heading) => column(header, heading).into_iter().collect(),
        None => usual(header, TEXT_HEADINGS, |it| is_about_requirements(it) && !says_shall(it)),
    }
}

fn id_columns(header: &Row, chosen: &Headings) -> Vec<usize> {
    let is_id = |heading: &str| {
        heading == "#" || heading.to_lowercase().ends_with(" id") && !is_sentence(heading)
    };
    match chosen.id {
        Some(heading) => column(header, heading).into_iter().collect(),
        None => usual(header, ID_HEADINGS, is_id),
    }
}

/// The columns that have one of the `headings`, best first, and then those that are `also` such.
fn usual(header: &Row, headings: &str, also: impl Fn(&str) -> bool) -> Vec<usize> {
    let rank = |heading: &str| {
        let key = letters(heading);
        let listed = headings.split_whitespace().position(|usual| usual == key);
        listed.or(also(heading).then_some(usize::MAX))
    };
    let ranked = header.cells.iter().enumerate().filter_map(|(at, it)| Some((rank(it)?, at)));
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, at)| at).collect()
}

impl<'a> Section<'a> {
    /// The section whose header is the first of these rows, if that can be one.
    fn of(rows: &'a [Row], chosen: &Headings) -> Option<Section<'a>> {
        let (header, rows) = rows.split_first()?;
        let mut it = Section { header, rows, id: None, text: 0, rival: None };
        let (mut texts, ids) = (text_columns(header, chosen), id_columns(header, chosen));
        if chosen.text.is_none() && !(texts.is_empty() && ids.is_empty()) {
            let others = (0..header.cells.len()).filter(|at| !texts.contains(at));
            let others: Vec<_> = others.filter(|&at| it.says_shall(at)).collect();
            texts.extend(others);
        }
        texts.retain(|&at| ids != [at] || it.has_sentences(at));
        // What the cells say counts for more than their heading.
        texts.sort_by_key(|&at| (!it.says_shall(at), !it.has_sentences(at), ids.contains(&at)));
        let text = *texts.first()?;
        let is_as_good =
            |&at: &usize| it.has_sentences(at) && it.says_shall(at) == it.says_shall(text);
        let rival = texts.get(1).copied().filter(is_as_good);
        let is_id = |&at: &usize| at != text && (chosen.id.is_some() || !it.has_sentences(at));
        (it.id, it.text, it.rival) = (ids.into_iter().find(is_id), text, rival);
        (it.id.is_some() || chosen.id.is_none()).then_some(it)
    }

    pub fn heading(&self, column: usize) -> &'a str {
        cell(self.header, column)
    }

    pub fn has_sentences(&self, column: usize) -> bool {
        self.mostly(column, is_sentence)
    }

    pub fn says_shall(&self, column: usize) -> bool {
        self.mostly(column, says_shall)
    }

    /// Whether its words, or their heading, show that they are requirements.
    pub fn is_sure(&self) -> bool {
        self.says_shall(self.text) || self.is_headed_so()
    }

    pub fn is_headed_so(&self) -> bool {
        letters(self.heading(self.text)).contains("requirement")
    }

    /// Whether at least half of the column's first cells that have anything in them are so.
    fn mostly(&self, column: usize, is_so: fn(&str) -> bool) -> bool {
        let cells = self.rows.iter().take(super::PREVIEW_ROWS).map(|row| cell(row, column));
        let (so, others): (Vec<_>, Vec<_>) =
            cells.filter(|it| !it.is_empty()).partition(|it| is_so(it));
        !so.is_empty() && so.len() >= others.len()
    }
}

pub fn cell(row: &Row, at: usize) -> &str {
    row.cells.get(at).map_or("", String::as_str)
}

pub fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Three words, or enough letters of a script that has no spaces.
fn is_sentence(text: &str) -> bool {
    text.split_whitespace().count() >= 3 || text.chars().filter(|&c| c >= '\u{3000}').count() >= 6
}

pub fn says_shall(text: &str) -> bool {
    let is_modal = |word: &str| ["shall", "must"].iter().any(|it| word.eq_ignore_ascii_case(it));
    is_sentence(text) && text.split(|c: char| !c.is_alphabetic()).any(is_modal)
}

pub fn column(header: &Row, heading: &str) -> Option<usize> {
    let exact = header.cells.iter().position(|it| it == heading);
    let key = letters(heading);
    exact.or_else(|| header.cells.iter().position(|it| !key.is_empty() && letters(it) == key))
}
