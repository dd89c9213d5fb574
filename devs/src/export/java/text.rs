//! The user's names and words as Java: identifiers, strings and comments, all in ASCII.

use rustc_hash::FxHashSet;
use std::fmt::Write;

/// What starts every file, by which a later export knows that it may replace it.
pub const HEADER: &str =
    "// Written by `fedcheck export --as java`, which replaces it when run again.\n";

const KEYWORDS: &str = "abstract assert boolean break byte case catch char class const continue \
    default do double else enum extends false final finally float for goto if implements import \
    instanceof int interface long native new null package private protected public return short \
    static strictfp super switch synchronized this throw throws transient true try void volatile \
    while _ var yield record";

/// The classes, constants and parameters that the generated code itself speaks of.
const OWN_NAMES: &str = "Boolean Cells Chance Check Component Coupled Main Override Part Payload \
    Run Semantics String Symbol System MILLISECOND SECOND cells choice input name run text";

/// Windows has no files of these names; and the packages of Java, DEVS-Suite and the runtime.
const NO_FILES: &str = "con prn aux nul com1 com2 com3 com4 lpt1 lpt2 lpt3 \
    java javax controller facade fedcheck gencol model util view";

/// A class is a file, and a file's name is short.
const MAX_NAME: usize = 80;

/// Gives out identifiers that differ from each other, and from all that Java or the runtime uses.
#[derive(Clone)]
pub struct Identifiers {
    taken: FxHashSet<String>,
    /// They name files, which may not differ by case alone.
    are_files: bool,
}

impl Identifiers {
    pub fn for_members() -> Identifiers {
        let words = [KEYWORDS, OWN_NAMES].into_iter().flat_map(str::split_whitespace);
        Identifiers { taken: words.map(String::from).collect(), are_files: false }
    }

    pub fn for_files() -> Identifiers {
        let words = [KEYWORDS, OWN_NAMES, NO_FILES].into_iter().flat_map(str::split_whitespace);
        Identifiers { taken: words.map(str::to_lowercase).collect(), are_files: true }
    }

    /// `items[0].kind` becomes `items_0_kind`, with a number after it if that is taken.
    pub fn fresh(&mut self, name: &str) -> String {
        let mut plain = words(name).collect::<Vec<_>>().join("_");
        plain.truncate(MAX_NAME);
        if !plain.starts_with(|c: char| c.is_ascii_alphabetic()) {
            plain.insert(0, if self.are_files { 'M' } else { 'v' });
        }
        let key = |it: &String| if self.are_files { it.to_lowercase() } else { it.clone() };
        let numbered = (2..).map(|number| format!("{plain}_{number}"));
        let mut candidates = std::iter::once(plain.clone()).chain(numbered);
        candidates.find(|it| self.taken.insert(key(it))).expect("the numbers do not run out")
    }

    /// `manage_status` becomes `ManageStatus`.
    pub fn fresh_class(&mut self, name: &str) -> String {
        let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
        self.fresh(&words(name).map(capital).collect::<String>())
    }
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}

/// Java reads `\u000a` as the end of a line, even in a string, so what is not printed is in octal.
pub fn string(text: &str) -> String {
    let mut java = String::from('"');
    for unit in text.encode_utf16() {
        _ = match u8::try_from(unit) {
            Ok(byte @ (b'"' | b'\\')) => write!(java, "\\{}", byte as char),
            Ok(byte @ b' '..=b'~') => write!(java, "{}", byte as char),
            Ok(byte) => write!(java, "\\{byte:03o}"),
            Err(_) => write!(java, "\\u{unit:04x}"),
        };
    }
    java + "\""
}

/// Words for a `//` comment, which a backslash could end.
pub fn comment(text: &str) -> String {
    let is_safe = |c: char| matches!(c, ' '..='~') && c != '\\';
    text.chars().take(200).map(|c| if is_safe(c) { c } else { '?' }).collect()
}

/// The lines, each moved to the right by one level.
pub fn indented(lines: &str) -> String {
    lines
        .lines()
        .map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") })
        .collect()
}

/// `head {`, the indented lines, and `}`.
pub fn block(head: &str, lines: &str) -> String {
    format!("{head} {{\n{}}}\n", indented(lines))
}
