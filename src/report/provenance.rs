//! What a report that is handed on says about how it was made.

use super::Report;
use fedcheck_base::Source;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A file or a stream that a verdict rests on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub file: String,
    /// Absent for a pipe or a network source.
    pub bytes: Option<u64>,
    pub sha256: Option<String>,
}

impl Report {
    /// The assertion files, models and the like that this process has read, and then the logs.
    pub fn input_paths(&self) -> Vec<PathBuf> {
        let logs = self.runs.iter().flat_map(|run| &run.inputs).map(PathBuf::from);
        Source::paths_read().into_iter().chain(logs).collect()
    }

    /// The report with the command line, and hashes of the inputs. That reads each of them again,
    /// so it is done only for a report that is kept.
    pub fn with_provenance(&self) -> Report {
        let mut report = self.clone();
        if !self.is_merged {
            report.inputs = self.input_paths().iter().map(|path| fingerprint(path)).collect();
        }
        let words = std::env::args_os().skip(1).map(|word| quoted(&word.to_string_lossy()));
        report
            .commands
            .push(std::iter::once("fedcheck".into()).chain(words).collect::<Vec<_>>().join(" "));
        report
    }
}

fn fingerprint(path: &Path) -> Input {
    let (bytes, sha256) = path.is_file().then(|| hash(path).ok()).flatten().unzip();
    Input { file: path.display().to_string(), bytes, sha256 }
}

fn hash(path: &Path) -> io::Result<(u64, String)> {
    let (mut file, mut hasher) = (std::fs::File::open(path)?, Sha256::new());
    let (mut buffer, mut bytes) = (vec![0; 1 << 16], 0);
    loop {
        match file.read(&mut buffer)? {
            0 => {
                return Ok((
                    bytes,
                    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect(),
                ));
            }
            count => {
                hasher.update(&buffer[..count]);
                bytes += count as u64;
            }
        }
    }
}

/// A word as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:=,@+".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
