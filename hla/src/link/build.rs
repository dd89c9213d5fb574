//! Finding an RTI's headers and libraries, and the command that compiles a federate against them.

use super::LinkError;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

/// The parts of the bridge, each after those that it includes.
const PARTS: [&str; 8] = [
    include_str!("../../bridge/openrti.h"),
    include_str!("../../bridge/portico.h"),
    include_str!("../../bridge/frames.h"),
    include_str!("../../bridge/classes.h"),
    include_str!("../../bridge/logical_time.h"),
    include_str!("../../bridge/ambassador.h"),
    include_str!("../../bridge/listener.h"),
    include_str!("../../bridge/bridge.cpp"),
];

/// The source of the bridge, as one file.
pub fn bridge_source() -> String {
    let lines = PARTS.iter().flat_map(|part| part.lines().chain([""]));
    let kept = lines.filter(|line| *line != "#pragma once" && !line.starts_with("#include \""));
    kept.flat_map(|line| [line, "\n"]).collect()
}

const SEARCH_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 20_000;

/// What a C++ federate needs of an installed RTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RtiFiles {
    /// The folder that holds `RTI/RTI1516.h`.
    pub headers: PathBuf,
    /// The RTI's library, then the logical time library if there is one beside it.
    pub libraries: Vec<PathBuf>,
    /// The Java that the RTI's library runs on, if it needs one.
    pub java: Option<JavaFiles>,
}

/// What a C++ federate needs if its RTI's library is a wrapper around a Java one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JavaFiles {
    /// The folder in which the RTI is installed, which the Java side is told.
    pub rti_home: PathBuf,
    /// `libjvm`
    pub library: PathBuf,
    /// The folder that holds `jvmti.h`, if there is a JDK.
    pub headers: Option<PathBuf>,
}

impl JavaFiles {
    /// The RTI's own Java comes first, then that of `JAVA_HOME`, then the one on the `PATH`.
    fn find(rti_home: &Path, own: &[PathBuf]) -> Result<JavaFiles, LinkError> {
        let path = env::var_os("PATH").unwrap_or_default();
        let programs = env::split_paths(&path).flat_map(|bin| bin.join("java").canonicalize());
        let on_path = programs.filter_map(|program| Some(program.parent()?.parent()?.to_owned()));
        let named = env::var_os("JAVA_HOME").and_then(|home| Path::new(&home).canonicalize().ok());
        let mut all = own.to_vec();
        all.extend(named.into_iter().chain(on_path.take(1)).flat_map(|home| folders(&home)));
        let holding = |name: &str| all.iter().find(|folder| folder.join(name).is_file());
        let name = format!("libjvm{}", env::consts::DLL_SUFFIX);
        let library = holding(&name).map(|folder| folder.join(&name)).ok_or_else(|| {
            LinkError(format!("this RTI runs on Java, and there is no {name}: set JAVA_HOME"))
        })?;
        Ok(JavaFiles { rti_home: rti_home.into(), library, headers: holding("jvmti.h").cloned() })
    }

    fn add_to(&self, command: &mut Command, rti_libraries: &Path) {
        // Each byte is written as an escape, so that no character of a path can end the literal.
        let define = |name: &str, path: &Path| {
            let bytes = path.as_os_str().as_encoded_bytes().iter();
            let escaped: String = bytes.map(|byte| format!("\\{byte:03o}")).collect();
            format!("-D{name}=\"{escaped}\"")
        };
        command.arg(define("FEDCHECK_RTI_HOME", &self.rti_home));
        command.arg(define("FEDCHECK_RTI_LIBRARIES", rti_libraries)).arg(&self.library);
        // libjsig lies beside libjvm, or one folder up.
        self.library.ancestors().skip(1).take(2).for_each(|folder| search_in(command, folder));
        if let Some(headers) = &self.headers {
            let own = headers.join(if cfg!(target_os = "macos") { "darwin" } else { "linux" });
            command.args(["-DFEDCHECK_HAS_JDK", "-isystem"]).arg(headers).arg("-isystem").arg(own);
        }
    }
}

/// Makes the program look for libraries in `folder`.
fn search_in(command: &mut Command, folder: &Path) {
    command.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(folder);
}

impl RtiFiles {
    /// Looks under the folder in which an RTI is installed.
    pub fn find(home: &Path) -> Result<RtiFiles, LinkError> {
        let lacks = |what: &str| LinkError(format!("{} holds no {what}", home.display()));
        let home = home
            .canonicalize()
            .map_err(|error| LinkError(format!("cannot read {}: {error}", home.display())))?;
        let folders = folders(&home);
        if folders.iter().any(|folder| folder.join("RTI/certiLogicalTime.h").is_file()) {
            return Err(LinkError::new(
                "CERTI is not supported: its IEEE 1516-2010 library lacks the standard's time \
                 classes, HLAfloat64Time and HLAinteger64Time",
            ));
        }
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
        // A library holds the names of those that it needs as plain text.
        let bytes = fs::read(&rti).unwrap_or_default();
        let needs_java = bytes.windows(7).any(|name| name == b"libjvm.");
        Ok(RtiFiles {
            headers: headers.clone(),
            libraries: [rti].into_iter().chain(time).collect(),
            java: needs_java.then(|| JavaFiles::find(&home, &folders)).transpose()?,
        })
    }

    /// The command that compiles one source file into a program that finds the RTI by itself.
    pub fn compile(&self, compiler: &OsStr, source: &Path, program: &Path) -> Command {
        let mut command = Command::new(compiler);
        command.args(["-std=c++14", "-O2", "-pthread", "-isystem"]).arg(&self.headers);
        command.arg(source).arg("-o").arg(program).args(&self.libraries);
        if let Some(folder) = self.libraries.first().and_then(|library| library.parent()) {
            search_in(&mut command, folder);
            self.java.iter().for_each(|java| java.add_to(&mut command, folder));
        }
        if cfg!(target_os = "linux") {
            // The older kind of search path also serves the libraries that the RTI's own needs.
            command.args(["-Wl,--disable-new-dtags", "-ldl"]);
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
        assert_eq!(found.java, None);

        put("lib/gcc73_64/librti1516e64.so", "\0libjvm.so\0");
        let own = put(&format!("jre/lib/server/libjvm{}", env::consts::DLL_SUFFIX), "");
        assert_eq!(RtiFiles::find(home.path()).unwrap().java.unwrap().library, own);

        put("include/HLA1516E/RTI/certiLogicalTime.h", "");
        assert!(RtiFiles::find(home.path()).unwrap_err().to_string().contains("not supported"));
    }
}
