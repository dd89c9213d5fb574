//! A model and the inputs of a run, as a folder of Java for DEVS-Suite.

use super::stimulus::Stimulus;
use super::{SimulateOptions, opening_notes};
use crate::{Failure, Notifier};
use fedcheck_base::Time;
use fedcheck_devs::Model;
use fedcheck_devs::export::{self, JAVA_HEADER, JavaRun};
use fedcheck_wire::{JsonLinesWriter, StepReader};
use std::{fs, path::Path};

/// Writes the classes, whose `Main` sends what `simulate` would with this `log` and these `options`.
/// Nothing is written if that would replace a file which no export wrote.
pub fn export_java(
    model: &Model,
    log: Option<Box<dyn StepReader + Send>>,
    options: &SimulateOptions,
    folder: &Path,
    notifier: Notifier,
) -> Result<(), Failure> {
    let mut stimulus = Stimulus::new(options, model, log)?;
    let inputs = stimulus.list(Time::MAX)?.unwrap_or_default();
    let mut caveats = stimulus.caveats(false, notifier);
    caveats.notes.extend(opening_notes(model, options, &stimulus));

    let mut line = Vec::new();
    let mut writer = JsonLinesWriter::new(&mut line);
    writer.declare(&model.schema());
    caveats.notes.iter().for_each(|note| writer.note(note));
    caveats.losses.iter().for_each(|loss| writer.loss(loss));
    writer.flush().map_err(Failure::Output)?;
    let line = String::from_utf8_lossy(&line);
    let declares = line.split_once(": ").and_then(|(_, rest)| rest.trim_end().strip_suffix('}'));
    let files =
        export::java(model, &JavaRun { inputs: &inputs, declares: declares.unwrap_or("{}") })?;

    let is_foreign = |path: &Path| {
        fs::read(path).is_ok_and(|old| !old.starts_with(JAVA_HEADER.trim_end().as_bytes()))
    };
    if let Some(path) = files.iter().map(|file| folder.join(&file.path)).find(|it| is_foreign(it)) {
        let message =
            format!("{} was not written by an export, and is not replaced", path.display());
        return Err(Failure::new(message));
    }
    for file in files {
        let path = folder.join(&file.path);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, file.text))
            .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(())
}
