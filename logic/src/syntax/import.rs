//! The definitions that a file makes and imports.

use super::statement::parse_file;
use super::tree::{Claim, Definition, Statement};
use crate::Reference;
use fedcheck_base::{Diagnostic, Diagnostics, Source};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{VecDeque, hash_map::Entry};
use std::path::{Path, PathBuf};

const MAX_IMPORTS: usize = 256;
const PATTERNS: &str = include_str!("patterns.tl");

pub type Definitions = FxHashMap<String, Definition>;

/// The definitions of a file and of all that it imports, and its own assertions.
pub fn gather(
    statements: Vec<Statement>,
    diagnostics: &mut Diagnostics,
) -> (Definitions, Vec<Claim>) {
    let (mut definitions, mut claims) = (Definitions::default(), Vec::new());
    // `None` is the built-in patterns. Each file is read once, which also ends a cycle.
    let mut imported = FxHashSet::<Option<PathBuf>>::default();
    let mut files = VecDeque::from([(statements, true)]);
    while let Some((statements, is_top)) = files.pop_front() {
        for statement in statements {
            match statement {
                Statement::Let(definition) => define(&mut definitions, definition, diagnostics),
                Statement::Claim(claim) if is_top => claims.push(claim),
                Statement::Claim(claim) => diagnostics.push(
                    Diagnostic::error("an imported file may hold only definitions")
                        .at(&claim.name.span)
                        .help("this would never be checked: move it to the importing file"),
                ),
                Statement::ImportPatterns if !imported.insert(None) => {}
                Statement::ImportPatterns => {
                    files.push_back((
                        parse_file(&Source::new("patterns", PATTERNS), diagnostics),
                        false,
                    ));
                }
                Statement::ImportFile(file) => match read(&file, &mut imported) {
                    Ok(Some(source)) => files.push_back((parse_file(&source, diagnostics), false)),
                    Ok(None) => {}
                    Err(errors) => diagnostics.extend(errors.into_iter().map(|e| e.at(&file.span))),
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

fn read(
    file: &Reference,
    imported: &mut FxHashSet<Option<PathBuf>>,
) -> Result<Option<Source>, Diagnostics> {
    let path = Path::new(file.span.source().name()).with_file_name(&file.text);
    if !imported.insert(Some(path.canonicalize().unwrap_or_else(|_| path.clone()))) {
        return Ok(None);
    }
    if imported.len() > MAX_IMPORTS {
        return Err(Diagnostic::error(format!("more than {MAX_IMPORTS} files are imported")).into());
    }
    Source::read(&path).map(Some)
}
