//! A folder of logs is its logs.

use crate::Failure;
use std::path::{Path, PathBuf};

/// What lies beside logs and is none: assertions, models, notes, and the reports of earlier checks.
const OTHER_ENDINGS: [&str; 16] = [
    "tl", "devs", "aadl", "toml", "xml", "fed", "md", "html", "htm", "pdf", "png", "jpg", "svg",
    "docx", "py", "sh",
];
/// Links may form a loop.
const MAX_DEPTH: usize = 16;
/// The most files that the note names.
const MAX_NAMED: usize = 8;

/// The paths with each folder replaced by the logs in it, and a note on what that left out.
pub fn logs_among(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Option<String>), Failure> {
    let (mut logs, mut others) = (Vec::new(), Vec::new());
    for path in paths {
        let known = logs.len();
        match path.is_dir() {
            true => walk(path, 0, &mut logs, &mut others)?,
            false => logs.push(path.clone()),
        }
        if logs.len() == known {
            return Err(Failure::new(format!("the folder {} has no logs", path.display())));
        }
    }
    let mut names: Vec<_> = others.iter().map(|path| path.display().to_string()).collect();
    if names.len() > MAX_NAMED {
        names.truncate(MAX_NAMED);
        names.push(format!("and {} more", others.len() - MAX_NAMED));
    }
    let note = (!names.is_empty()).then(|| format!("not read as logs: {}", names.join(", ")));
    Ok((logs, note))
}

fn walk(
    folder: &Path,
    depth: usize,
    logs: &mut Vec<PathBuf>,
    others: &mut Vec<PathBuf>,
) -> Result<(), Failure> {
    let fail = |cause: String| Failure::new(format!("cannot read {}: {cause}", folder.display()));
    if depth > MAX_DEPTH {
        return Err(fail(format!("folders are nested deeper than the limit of {MAX_DEPTH}")));
    }
    let entries = std::fs::read_dir(folder)
        .and_then(|all| all.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut entries = entries.map_err(|error| fail(error.to_string()))?;
    entries.sort();
    for path in entries {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
        // The lock files of office programs start with `~$`.
        if name.starts_with('.') || name.starts_with("~$") || name.starts_with("readme") {
            others.push(path);
        } else if path.is_dir() {
            walk(&path, depth + 1, logs, others)?;
        } else if OTHER_ENDINGS.contains(&ending) || ending == "json" && is_report(&path) {
            others.push(path);
        } else {
            logs.push(path);
        }
    }
    Ok(())
}

fn is_report(path: &Path) -> bool {
    use std::io::Read;
    let mut start = Vec::new();
    let _ = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    start.retain(|byte| !byte.is_ascii_whitespace());
    start.starts_with(br#"{"format":1,"version":"#)
}
