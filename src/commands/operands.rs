//! Telling the assertion file from the other operands, in whatever order they come.

use fedcheck_base::Diagnostic;
use fedcheck_engine::Failure;
use fedcheck_logic::Spec;
use std::path::{Path, PathBuf};

const LOG_ENDINGS: [&str; 10] =
    ["csv", "tsv", "jsonl", "ndjson", "json", "pcap", "pcapng", "gz", "zst", "xlsx"];

pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

pub fn is_spec(path: &Path) -> bool {
    has_ending(path, &["tl"])
}

pub fn is_run(path: &Path) -> bool {
    has_ending(path, &LOG_ENDINGS)
        || path.is_dir()
        || path == Path::new("-")
        || path.to_string_lossy().contains("://")
}

fn refusal(message: String, help: impl Into<String>) -> Failure {
    Diagnostic::error(message).help(help).into()
}

/// Reads the assertion file, or says what stands in its place.
fn read_file(path: &Path) -> Result<Spec, Failure> {
    let name = path.display().to_string();
    let has_operator = name.contains([' ', '(', '<', '>', '=', '!', '&']);
    if has_operator && !is_spec(path) && !is_run(path) && !path.exists() {
        let help = format!("a formula goes after -f, as in -f '{name}'");
        return Err(refusal(format!("there is no file `{name}`"), help));
    }
    Spec::read(path).map_err(|errors| {
        let help = if has_ending(path, &["devs", "aadl"]) {
            "to prove assertions on a model, write `fedcheck verify MODEL SPEC`"
        } else if is_run(path) {
            "a log is checked by `fedcheck check SPEC LOG`; `fedcheck init DIR LOG` drafts the SPEC"
        } else {
            return errors.into();
        };
        refusal(format!("{name} is not an assertion file"), help)
    })
}

/// The assertions of a file or of `--formula`, if either is given.
pub fn read_spec(files: &[PathBuf], formula: Option<&str>) -> Result<Option<Spec>, Failure> {
    match (files, formula) {
        ([], formula) => Ok(formula.map(Spec::from_formula).transpose()?),
        ([file], None) => read_file(file).map(Some),
        ([file, ..], Some(_)) => {
            let message = format!("both -f and {} give assertions", file.display());
            Err(refusal(message, "leave out one of them"))
        }
        ([first, second, ..], None) if is_spec(first) && is_spec(second) => Err(refusal(
            format!("{} and {} are both assertion files", first.display(), second.display()),
            "run fedcheck once for each; to share definitions, write `import \"file.tl\";` in one",
        )),
        ([first, second, ..], None) => {
            read_file(first)?;
            let message = format!("{} is one operand too many", second.display());
            Err(refusal(message, "logs are for `fedcheck check SPEC LOG...`"))
        }
    }
}

/// The assertions, and the operands that are runs, of which there is at least one.
pub fn spec_and_runs<T: AsRef<Path> + Clone>(
    operands: &[T],
    formula: Option<&str>,
    run: &str,
) -> Result<(Spec, Vec<T>), Failure> {
    let (mut specs, mut runs): (Vec<_>, Vec<_>) =
        operands.iter().cloned().partition(|it| is_spec(it.as_ref()));
    if specs.is_empty() && formula.is_none() && !runs.is_empty() {
        specs.push(runs.remove(runs.iter().position(|it| !is_run(it.as_ref())).unwrap_or(0)));
    }
    let specs: Vec<_> = specs.iter().map(|it| it.as_ref().to_owned()).collect();
    let usage = || Failure::new(format!("give an assertion file and then at least one {run}"));
    if runs.is_empty() && specs.len() < 2 {
        return Err(usage());
    }
    Ok((read_spec(&specs, formula)?.ok_or_else(usage)?, runs))
}

/// Puts a model or a structure before its assertion file, if they were given the other way round.
pub fn put_in_order(model: &mut PathBuf, specs: &mut [PathBuf]) -> Result<(), Failure> {
    match specs.iter_mut().find(|it| !is_spec(it)) {
        _ if !is_spec(model) => Ok(()),
        Some(other) if !is_run(other) => {
            std::mem::swap(model, other);
            Ok(())
        }
        _ => Err(refusal(
            format!("{} is an assertion file, and there is no model", model.display()),
            "write `fedcheck verify MODEL SPEC`, or for a log, `fedcheck check SPEC LOG`",
        )),
    }
}
