//! The machine that a federate runs on.

use std::{fmt, str::FromStr};

/// A machine's name or address, perhaps after `USER@`. No shell reads it as code, and no program
/// as an option.
///
/// ```
/// # use fedcheck_hla::compose::Host;
/// assert!("sim@node-2.lab".parse::<Host>().is_ok());
/// assert!("-v".parse::<Host>().is_err() && "a b".parse::<Host>().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Host(String);

impl FromStr for Host {
    type Err = String;

    fn from_str(text: &str) -> Result<Host, String> {
        let is_plain = |part: &str| {
            !part.is_empty()
                && !part.starts_with('-')
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "._:-".contains(c))
        };
        match text.split('@').all(is_plain) {
            true => Ok(Host(text.into())),
            false => Err(format!(
                "`{text}` is no host: write NAME or USER@NAME, with letters, digits and `._:-`, \
                 and no `-` at the start"
            )),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
