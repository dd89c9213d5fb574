//! Telling files apart, and hashing them.

use crate::Failure;
use fedcheck_report::InputFile;
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::{fmt::Display, path::Path};

/// Whether both paths lead to one file that exists.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

pub fn unwritable(path: &Path, cause: impl Display) -> Failure {
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}

pub fn fingerprint(path: &Path) -> InputFile {
    let (bytes, sha256) = path.is_file().then(|| hash(path).ok()).flatten().unzip();
    InputFile { file: path.display().to_string(), bytes, sha256 }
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
