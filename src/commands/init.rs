//! `fedcheck init`: a working example, or first assertion files for the user's own requirements and data.

use crate::{options::InputArgs, status::Status, terminal, terminal::NOTIFIER};
use fedcheck_base::printable;
use fedcheck_engine::requirements::{self, Headings, Requirements};
use fedcheck_engine::{Failure, draft};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Write a working example into a folder; or, given a spreadsheet of requirements, logs or an object model, draft assertions for them
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fedcheck init demo
  fedcheck init exercise.csv
  fedcheck init checks exercise.csv
  fedcheck init checks requirements.xlsx exercise.csv
  fedcheck init checks RPR-Base.xml RPR-Warfare.xml")]
pub struct Args {
    /// The folder, which is made if need be. No file in it is overwritten. Before a log it may be
    /// left out, for the present folder
    dir: PathBuf,
    /// Tables of requirements, to draft in requirements.tl; and logs, captures or object models,
    /// whose names to list in draft.tl
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The heading of the requirements' identifiers, if it is not a usual one such as ID
    #[arg(long, value_name = "NAME")]
    id_column: Option<String>,
    /// The heading of the requirements' words, if it is not a usual one such as Description
    #[arg(long, value_name = "NAME")]
    text_column: Option<String>,
    #[command(flatten)]
    input: InputArgs,
}

const REQUIREMENTS: &str = "requirements.tl";

const EXAMPLE: [(&str, &str); 4] = [
    ("line.devs", include_str!("../../specs/line/line.devs")),
    ("line.tl", include_str!("../../specs/line/line.tl")),
    ("good.csv", include_str!("../../specs/line/good.csv")),
    ("bad.csv", include_str!("../../specs/line/bad.csv")),
];

pub fn run(mut args: Args) -> Result<Status, Failure> {
    if args.dir.is_file() {
        args.files.insert(0, std::mem::replace(&mut args.dir, ".".into()));
    } else if !args.dir.exists() && super::operands::is_run(&args.dir) {
        return Err(Failure::new(format!("there is no log {}", args.dir.display())));
    }
    let (read, mut requirements, mut data) =
        (args.input.options()?, Requirements::default(), vec![]);
    let headings = Headings { id: args.id_column.as_deref(), text: args.text_column.as_deref() };
    for file in &args.files {
        if !requirements.add(file, &headings, &read)? {
            data.push(file.clone());
        }
    }
    let has_requirements = !requirements.statements.is_empty();
    let draft = (!data.is_empty()).then(|| draft::of(&data, &read, NOTIFIER)).transpose()?;
    if !has_requirements && headings.id.or(headings.text).is_some() {
        return Err(Failure::new(
            "no file that was given was taken for requirements; name the column of their words with --text-column",
        ));
    }
    terminal::show(&requirements.warnings);
    for line in requirements.summaries.iter().chain(draft.iter().flat_map(|draft| &draft.contents))
    {
        writeln!(io::stdout(), "{}", printable(line)).map_err(Failure::Output)?;
    }
    let mut files = match &draft {
        Some(draft) => vec![("draft.tl", draft.text.as_str())],
        None if has_requirements => Vec::new(),
        None => EXAMPLE.to_vec(),
    };
    let drafted = [requirements::PREAMBLE, &requirements.statements].concat();
    files.extend(has_requirements.then_some((REQUIREMENTS, drafted.as_str())));
    for suite in draft.iter().flat_map(|draft| &draft.suites) {
        files.extend([(suite.assertions.0, suite.assertions.1.as_str()), suite.definitions]);
    }
    write_new(&args.dir, &files)?;
    let path = |name: &str| args.dir.join(name).display().to_string();
    let next = match &draft {
        Some(draft) => {
            let specs = draft.suites.iter().map(|suite| suite.assertions.0).chain(["draft.tl"]);
            specs
                .chain(has_requirements.then_some(REQUIREMENTS))
                .map(|spec| draft.command.replacen("SPEC", &path(spec), 1) + &options(&args))
                .collect()
        }
        None if has_requirements => {
            vec![format!("fedcheck explain {} --as english", path(REQUIREMENTS))]
        }
        None => vec![
            format!("fedcheck verify {} {}", path("line.devs"), path("line.tl")),
            format!("fedcheck check {} {}", path("line.tl"), path("good.csv")),
            format!("fedcheck check {} {}", path("line.tl"), path("bad.csv")),
        ],
    };
    let names: Vec<_> = files.iter().map(|(name, _)| *name).collect();
    let mut out = io::stdout().lock();
    writeln!(
        out,
        "Wrote {} in {}. Try:",
        names.join(", "),
        printable(&args.dir.display().to_string())
    )
    .and_then(|()| next.iter().try_for_each(|command| writeln!(out, "  {}", printable(command))))
    .map_err(Failure::Output)?;
    Ok(Status::Passed)
}

/// The options that were given, which `check` needs too if it is to read the same steps.
fn options(args: &Args) -> String {
    let words = crate::cli::arguments().skip_while(|word| word != "init").skip(1);
    let is_path =
        |word: &std::ffi::OsString| *word == args.dir || args.files.iter().any(|file| file == word);
    let mut is_value = false;
    let mut is_own = |word: &std::ffi::OsString| {
        let (word, own) = (word.to_string_lossy(), ["--id-column", "--text-column"]);
        let is_joined = word.split_once('=').is_some_and(|(option, _)| own.contains(&option));
        std::mem::replace(&mut is_value, own.contains(&&*word)) || is_value || is_joined
    };
    words
        .filter(|word| !is_own(word) && !is_path(word))
        .map(|word| format!(" {}", draft::quoted(&word.to_string_lossy())))
        .collect()
}

/// Writes all of the files or, if one of them is there already, none.
fn write_new(dir: &Path, files: &[(&str, &str)]) -> Result<(), Failure> {
    if let Some(path) =
        files.iter().map(|(name, _)| dir.join(name)).find(|path| path.symlink_metadata().is_ok())
    {
        return Err(Failure::new(format!(
            "{} is there already; choose another folder",
            path.display()
        )));
    }
    std::fs::create_dir_all(dir)
        .and_then(|()| {
            files.iter().try_for_each(|(name, text)| std::fs::write(dir.join(name), text))
        })
        .map_err(|error| Failure::new(format!("cannot write to {}: {error}", dir.display())))
}
