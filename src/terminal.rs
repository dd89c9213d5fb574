//! Warnings, errors and progress on standard error. Colour follows the terminal and `NO_COLOR`.

use fedcheck_base::{Diagnostics, printable};
use fedcheck_engine::Notifier;
use fedcheck_wire::ByteCount;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::{path::PathBuf, sync::mpsc, time::Duration};

/// Has a job speak on standard error.
pub const NOTIFIER: Notifier = Notifier { show, status };

/// Prints diagnostics with their source lines.
pub fn show(diagnostics: &Diagnostics) {
    if diagnostics.iter().next().is_some() {
        // With standard error gone there is nobody left to tell.
        let _ = writeln!(anstream::stderr(), "{}", diagnostics.render(true));
    }
}

/// Says what a command that runs for long is doing, in one write so that lines do not mix.
pub fn status(text: &str) {
    let line = format!("{}\n", printable(text));
    let _ = std::io::stderr().write_all(line.as_bytes());
}

/// Runs `work`, and shows a terminal how much of `files` has been read if that takes a while.
pub fn with_progress<T>(files: &[PathBuf], progress: &ByteCount, work: impl FnOnce() -> T) -> T {
    let size = |file: &PathBuf| {
        file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len())
    };
    let (bar, template) = match files.iter().map(size).sum() {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {bytes} of {total_bytes}, {eta} left"),
        None => (ProgressBar::new_spinner(), "{spinner} {bytes} read"),
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
    with_bar(bar, |bar| bar.set_position(progress.bytes()), work)
}

/// Runs `work`, and shows a terminal how far its proof has got if it takes a while.
pub fn with_spinner<T>(progress: &fedcheck_explorer::Progress, work: impl FnOnce() -> T) -> T {
    let update = |spinner: &ProgressBar| {
        let (task, states) = (progress.task(), HumanCount(progress.states()));
        let seconds = spinner.elapsed().as_secs();
        spinner.set_message(format!("{}: {states} states, {seconds} s", printable(&task)));
        spinner.tick();
    };
    with_bar(ProgressBar::new_spinner(), update, work)
}

/// Runs `work`, and meanwhile has `update` draw `bar` on a terminal a few times a second.
fn with_bar<T>(
    bar: ProgressBar,
    update: impl Fn(&ProgressBar) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (done, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while waiting.recv_timeout(Duration::from_millis(200))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                update(&bar);
            }
            bar.finish_and_clear();
        });
        let _done = done;
        work()
    })
}
