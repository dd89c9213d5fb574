//! The definitions that a file makes and imports.

use super::statement::parse_file;
use super::tree::{Claim, Definition, Statement};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Source};
use rustc_hash::FxHashMap;
use std::collections::{VecDeque, hash_map::Entry};

const PATTERNS: &str = include_str!("patterns.tl");

pub type Definitions = FxHashMap<String, Definition>;

/// The definitions of a file and of all that it imports, and its own assertions.
pub fn gather(
    statements: Vec<Statement>,
    files: &mut Files,
    diagnostics: &mut Diagnostics,
) -> (Definitions, Vec<Claim>) {
    let (mut definitions, mut claims) = (Definitions::default(), Vec::new());
    let mut has_patterns = false;
    let mut queue = VecDeque::from([(statements, true)]);
    while let Some((statements, is_top)) = queue.pop_front() {
        for statement in statements {
            match statement {
                Statement::Let(definition) => define(&mut definitions, definition, diagnostics),
                Statement::Claim(claim) if is_top => claims.push(claim),
                Statement::Claim(claim) => diagnostics.push(
                    Diagnostic::error("an imported file may hold only definitions")
                        .at(&claim.name.span)
                        .help("this would never be checked: move it to the importing file"),
                ),
                Statement::ImportPatterns if has_patterns => {}
                Statement::ImportPatterns => {
                    has_patterns = true;
                    let patterns = Source::new("patterns", PATTERNS);
                    queue.push_back((parse_file(&patterns, diagnostics), false));
                }
                Statement::ImportFile(file) => match files.import(&file.text, &file.span) {
                    Ok(Some(source)) => queue.push_back((parse_file(&source, diagnostics), false)),
                    Ok(None) => {}
                    Err(errors) => diagnostics.extend(errors),
                },
            }
        }
    }
    (definitions, claims)
}

/// Whether `import patterns;` would define this name.
pub fn is_pattern(name: &str) -> bool {
    let mut defined =
        PATTERNS.lines().filter_map(|line| line.strip_prefix("let ")?.split('(').next());
    defined.any(|pattern| pattern == name)
}

fn define(definitions: &mut Definitions, definition: Definition, diagnostics: &mut Diagnostics) {
    match definitions.entry(definition.name.text.clone()) {
        Entry::Vacant(entry) => drop(entry.insert(definition)),
        Entry::Occupied(entry) => {
            let other = &definition.name.span;
            diagnostics.push(
                Diagnostic::error(format!("`{}` is defined twice", entry.key()))
                    .at(&entry.get().name.span)
                    .help(format!(
                        "the other is in {}, line {}",
                        other.source().name(),
                        other.line()
                    )),
            );
        }
    }
}
