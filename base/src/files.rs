//! The files that one input is made of: following its imports, and saying what was read.

use crate::{Diagnostic, Diagnostics, Source, Span};
use std::path::{Path, PathBuf};

/// The files that have been read for one specification, model or scenario, each once, in order.
#[derive(Clone, Debug, Default)]
pub struct Files {
    paths: Vec<PathBuf>,
    /// The canonical path of every source met, so that two spellings of one file are one file.
    seen: Vec<PathBuf>,
    /// How many files have been admitted by name.
    named: usize,
}

impl Files {
    /// The most files that one input may name.
    pub const LIMIT: usize = 256;

    /// The files of an input that starts at `source`, which may be text in memory.
    pub fn of(source: &Source) -> Files {
        let paths = source.path().map(Path::to_path_buf).into_iter().collect();
        Files { paths, seen: vec![canonical(source.location())], named: 0 }
    }

    /// Their paths, as the user would write them.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Reads the file that is `written` at `place`. It gives none for a file that has been read
    /// already, which is also what ends a cycle of imports.
    pub fn import(&mut self, written: &str, place: &Span) -> Result<Option<Source>, Diagnostics> {
        let path = place.source().beside(written);
        if self.seen.contains(&canonical(&path)) {
            return Ok(None);
        }
        self.read(&path, Source::read).map(Some).map_err(|errors| errors.or_at(place))
    }

    /// Gives `read` a file that the input names, if it is a plain file and within the limit.
    pub fn read<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&Path) -> Result<T, Diagnostics>,
    ) -> Result<T, Diagnostics> {
        self.named += 1;
        let refusal = match path.metadata() {
            _ if self.named > Files::LIMIT => {
                format!("more files than the limit of {}", Files::LIMIT)
            }
            Ok(about) if about.is_file() => {
                self.extend([path]);
                return read(path);
            }
            // A pipe or a device may never end.
            Ok(_) => format!("{} is not a plain file", path.display()),
            Err(error) => format!("cannot read {}: {error}", path.display()),
        };
        Err(Diagnostic::error(refusal).into())
    }
}

/// Records files that something else has read.
impl<P: AsRef<Path>> Extend<P> for Files {
    fn extend<I: IntoIterator<Item = P>>(&mut self, paths: I) {
        for path in paths {
            let identity = canonical(path.as_ref());
            if !self.seen.contains(&identity) {
                self.seen.push(identity);
                self.paths.push(path.as_ref().into());
            }
        }
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder(files: impl IntoIterator<Item = String>) -> (tempfile::TempDir, Source) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("lib")).unwrap();
        for name in files.into_iter().chain(["top".into()]) {
            std::fs::write(folder.path().join(name), "text").unwrap();
        }
        let top = Source::read(&folder.path().join("top")).unwrap();
        (folder, top)
    }

    #[test]
    fn a_file_is_found_beside_its_importer_and_read_once() {
        let (folder, top) = folder(["lib/a", "lib/b"].map(String::from));
        let mut files = Files::of(&top);
        let a = files.import("lib\\a", &top.span(0..1)).unwrap().unwrap();
        assert!(files.import("b", &a.span(0..1)).unwrap().is_some());
        for again in ["a", "./b", "../top"] {
            assert!(files.import(again, &a.span(0..1)).unwrap().is_none(), "{again}");
        }
        assert_eq!(files.paths(), ["top", "lib/a", "lib/b"].map(|name| folder.path().join(name)));
    }

    #[test]
    fn text_in_memory_is_no_file() {
        assert!(Files::of(&Source::new("a.tl", "")).paths().is_empty());
    }

    #[test]
    fn what_cannot_be_imported_is_refused_at_the_import() {
        let (_folder, top) = folder((0..=Files::LIMIT).map(|number| number.to_string()));
        let import = |files: &mut Files, name: &str| files.import(name, &top.span(1..2));
        let mut full = Files::of(&top);
        for number in 1..=Files::LIMIT {
            import(&mut full, &number.to_string()).unwrap();
        }
        for (mut files, name, cause) in [
            (Files::of(&top), "lib", "not a plain file"),
            (Files::of(&top), "absent", "cannot read"),
            (full, "0", "limit of 256"),
        ] {
            let error = import(&mut files, name).unwrap_err().to_string();
            assert!(error.contains(cause) && error.contains("top:1:2"), "{error}");
        }
    }
}
