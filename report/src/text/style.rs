//! The margin and the colours of a report on a terminal.

use anstyle::{AnsiColor, Style};
use fedcheck_base::Verdict;

pub const INDENT: &str = "        ";

pub fn style_of(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Pass => AnsiColor::Green,
        Verdict::Pending => AnsiColor::Yellow,
        Verdict::Fail => AnsiColor::Red,
    };
    colour.on_default().bold()
}
