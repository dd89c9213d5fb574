//! Finding an RTI's headers and libraries, and the command that compiles a federate against them.

use super::LinkError;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, process::Command};

/// The source of the bridge.
pub const BRIDGE_SOURCE: &str = include_str!("../../bridge/bridge.cpp");

const SEARCH_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 20_000;

/// What a C++ federate needs of an installed RTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RtiFiles {
    /// The folder that holds `RTI/RTI1516.h`.
    pub headers: PathBuf,
    /// The RTI's library, then the logical time library if there is one beside it.
    pub libraries: Vec<PathBuf>,
}

impl RtiFiles {
    /// Looks under the folder in which an RTI is installed.
    pub fn find(home: &Path) -> Result<RtiFiles, LinkError> {
        let lacks = |what: &str| LinkError(format!("{} holds no {what}", home.display()));
        let home = home
            .canonicalize()
            .map_err(|error| LinkError(format!("cannot read {}: {error}", home.display())))?;
        let folders = folders(&home);
        // An RTI may ship the headers of several editions, under the same file names.
        let is_2010 = |folder: &&PathBuf| {
            let header = fs::read(folder.join("RTI/RTIambassador.h")).unwrap_or_default();
            String::from_utf8_lossy(&header).contains("namespace rti1516e")
        };
        let headers = folders.iter().find(is_2010);
        let headers =
            headers.ok_or_else(|| lacks("IEEE 1516-2010 headers (RTI/RTIambassador.h)"))?;
        let library = |folder: &Path, stem: &str| {
            let names = ["64.so", "_64.so", ".so", ".dylib"].map(|end| format!("{stem}{end}"));
            names.into_iter().map(|name| folder.join(name)).find(|path| path.is_file())
        };
        // Where there is a folder for each compiler, the newest sorts last.
        let rti = folders.iter().rev().find_map(|folder| library(folder, "librti1516e"));
        let rti = rti.ok_or_else(|| lacks("IEEE 1516-2010 library (librti1516e.so)"))?;
        let time = rti.parent().and_then(|folder| library(folder, "libfedtime1516e"));
        Ok(RtiFiles {
            headers: headers.clone(),
            libraries: [rti].into_iter().chain(time).collect(),
        })
    }

    /// The command that compiles one source file into a program that finds the RTI by itself.
    pub fn compile(&self, compiler: &OsStr, source: &Path, program: &Path) -> Command {
        let mut command = Command::new(compiler);
        command.args(["-std=c++14", "-O2", "-pthread", "-isystem"]).arg(&self.headers);
        command.arg(source).arg("-o").arg(program).args(&self.libraries);
        if let Some(folder) = self.libraries.first().and_then(|library| library.parent()) {
            command.args(["-Xlinker", "-rpath", "-Xlinker"].map(OsString::from)).arg(folder);
        }
        if cfg!(target_os = "linux") {
            // The older kind of search path also serves the libraries that the RTI's own needs.
            command.arg("-Wl,--disable-new-dtags");
        }
        command
    }
}

/// A folder and those under it, sorted.
fn folders(top: &Path) -> Vec<PathBuf> {
    let mut all = vec![top.to_owned()];
    let mut level = 0..1;
    for _ in 0..SEARCH_DEPTH {
        let entries = all[level.clone()].iter().flat_map(fs::read_dir).flatten().flatten();
        let below = entries.map(|entry| entry.path()).filter(|path| path.is_dir());
        let below: Vec<_> = below.take(MAX_FOLDERS).collect();
        all.extend(below);
        level = level.end..all.len();
    }
    all.sort();
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_2010_edition_is_picked_from_among_others() {
        let home = tempfile::tempdir().unwrap();
        let put = |path: &str, text: &str| {
            let path = home.path().canonicalize().unwrap().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, text).unwrap();
            path
        };
        put("include/HLA1516/RTI/RTIambassador.h", "namespace rti1516 {");
        assert!(RtiFiles::find(home.path()).unwrap_err().to_string().contains("no IEEE 1516-2010"));
        put("include/HLA1516E/RTI/RTIambassador.h", "namespace rti1516e {");
        put("lib/gcc41_64/librti1516e64.so", "");
        let libraries =
            ["rti", "fedtime"].map(|l| put(&format!("lib/gcc73_64/lib{l}1516e64.so"), ""));
        let found = RtiFiles::find(home.path()).unwrap();
        assert!(found.headers.ends_with("HLA1516E") && found.libraries == libraries, "{found:?}");
    }
}
