//! Running the binary in a folder of its own.

use std::path::{Path, PathBuf};

/// A file in the repository.
pub fn project(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

/// A file in the material beside the repository. Tests that use it are ignored by default.
pub fn shared(path: &str) -> String {
    fedcheck_testing::shared(path).display().to_string()
}

/// The binary under test: the one that `FEDCHECK_BINARY` names, or else this build's.
pub fn binary() -> PathBuf {
    std::env::var_os("FEDCHECK_BINARY").unwrap_or(env!("CARGO_BIN_EXE_fedcheck").into()).into()
}

/// A temporary working directory.
pub struct Sandbox(tempfile::TempDir);

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Sandbox {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.pipe(args, "")
    }

    pub fn pipe(&self, args: &[&str], stdin: impl Into<Vec<u8>>) -> Ran {
        let output = assert_cmd::Command::new(binary())
            .current_dir(self.0.path())
            .args(args)
            .write_stdin(stdin)
            .timeout(std::time::Duration::from_secs(300))
            .output()
            .unwrap();
        Ran {
            code: output.status.code().expect("ended by a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The verdict of each assertion in a JSON report.
    pub fn verdicts(&self) -> Vec<String> {
        let report = self.json();
        let assertions = report["assertions"].as_array().unwrap();
        assertions.iter().map(|outcome| outcome["verdict"].as_str().unwrap().into()).collect()
    }
}
