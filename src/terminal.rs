//! Warnings and errors on standard error. Colour follows the terminal and `NO_COLOR`.

use fedcheck_logic::Diagnostics;
use std::io::Write;

/// Prints diagnostics with their source lines.
pub fn show(diagnostics: &Diagnostics) {
    if diagnostics.iter().next().is_some() {
        // With standard error gone there is nobody left to tell.
        let _ = writeln!(anstream::stderr(), "{}", diagnostics.render(true));
    }
}
