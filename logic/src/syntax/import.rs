//! The definitions that a file makes and imports.

use super::statement::{parse_file, parse_formula};
use super::tree::{Claim, Definition, Expr, Shape, Statement};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Source};
use rustc_hash::FxHashMap;
use std::collections::{VecDeque, hash_map::Entry};

const PATTERNS: &str = include_str!("patterns.tl");
const EVERYDAY: &str = include_str!("everyday.tl");
pub const EVERYDAY_NAME: &str = "the everyday patterns";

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
    if has_patterns {
        for statement in parse_file(&Source::new(EVERYDAY_NAME, EVERYDAY), diagnostics) {
            if let Statement::Let(pattern) = statement {
                definitions.entry(pattern.name.text.clone()).or_insert(pattern);
            }
        }
    }
    (definitions, claims)
}

/// Whether `import patterns;` would reserve this name.
pub fn is_pattern(name: &str) -> bool {
    defines(PATTERNS, name)
}

/// Whether `import patterns;` would define this name, unless the file does.
pub fn is_unreserved_name(name: &str) -> bool {
    defines(EVERYDAY, name)
}

/// Whether it is a built-in pattern that gives way to an event of its name.
pub fn is_unreserved(definition: &Definition) -> bool {
    definition.name.span.source().name() == EVERYDAY_NAME
}

fn defines(text: &str, name: &str) -> bool {
    let mut defined = text.lines().filter_map(|line| line.strip_prefix("let ")?.split('(').next());
    defined.any(|pattern| pattern == name)
}

/// Gives a definition that takes no arguments another value. It is no error if there is none.
pub fn set(definitions: &mut Definitions, name: &str, value: &str) -> Result<(), Diagnostic> {
    let Some(definition) = definitions.get_mut(name).filter(|it| it.parameters.is_empty()) else {
        return Ok(());
    };
    let source = Source::new(format!("--set {name}"), value);
    // A shell takes the quotes off `--set SYSTEM="00200"`.
    if matches!(definition.body.shape, Shape::Text(_)) && !value.starts_with('"') {
        let span = source.span(0..source.text().len());
        definition.body = Expr { shape: Shape::Text(value.into()), span };
    } else if let Statement::Claim(claim) = parse_formula(&source)? {
        let is_number = |it: &Expr| matches!(it.shape, Shape::Number(_) | Shape::Duration(_));
        // A word would be a name that the run lacks, and every comparison with it false.
        if is_number(&definition.body)
            && matches!(claim.body.shape, Shape::Name { .. })
            && value != "inf"
        {
            return Err(claim.span.error(format!("`{name}` is a number or a duration")));
        }
        definition.body = claim.body;
    }
    Ok(())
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
