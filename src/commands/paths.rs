//! Comparing paths, and finding the way from one to another.

use fedcheck_engine::Failure;
use std::path::{Component, Path};

/// The folder that a file lies in.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether both paths lead to one file, which need not exist yet.
pub fn is_same_place(a: &Path, b: &Path) -> bool {
    let place = |path: &Path| {
        let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder).or_else(|| std::path::absolute(path).ok())
    };
    place(a) == place(b)
}

/// The way from a folder to `target`, with `/` between its parts. Both must exist.
pub fn way_to(target: &Path, folder: &Path) -> Result<String, Failure> {
    let real = |path: &Path| {
        path.canonicalize()
            .map_err(|error| Failure::new(format!("cannot find {}: {error}", path.display())))
    };
    let (to, from) = (real(target)?, real(folder)?);
    let shared = to.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    // Places that share only the root will not be moved together.
    if to.components().take(shared).all(|part| !matches!(part, Component::Normal(_))) {
        return Ok(to.display().to_string());
    }
    let up = from.components().skip(shared).map(|_| "..".into());
    let down = to.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    Ok(up.chain(down).collect::<Vec<_>>().join("/"))
}
