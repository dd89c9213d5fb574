//! Warnings, errors and progress on standard error. Colour follows the terminal and `NO_COLOR`.

use fedcheck_base::{Diagnostics, Time, printable};
use fedcheck_engine::{Notifier, Progress, Snapshot};
use fedcheck_report::duration_in_words;
use fedcheck_wire::ByteCount;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError, mpsc};
use std::{collections::VecDeque, path::PathBuf, time::Duration};

/// Has a job speak on standard error.
pub const NOTIFIER: Notifier = Notifier { show, status };

/// The bar that is on the terminal's last line. There is one terminal, so there is one of these.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Whether somebody sees what is drawn on standard error.
pub fn is_watched() -> bool {
    std::io::stderr().is_terminal()
}

/// Takes the bar off the terminal while `write` prints, so that it ends up under those lines.
pub fn above_bar<T>(write: impl FnOnce() -> T) -> T {
    let bar = BAR.lock().unwrap_or_else(PoisonError::into_inner).clone();
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Prints diagnostics with their source lines.
pub fn show(diagnostics: &Diagnostics) {
    if diagnostics.iter().next().is_some() {
        // With standard error gone there is nobody left to tell.
        let _ = above_bar(|| writeln!(anstream::stderr(), "{}", diagnostics.render(true)));
    }
}

/// Says what a command that runs for long is doing, in one write so that lines do not mix.
pub fn status(text: &str) {
    let line = format!("{}\n", printable(text));
    let _ = above_bar(|| std::io::stderr().write_all(line.as_bytes()));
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

/// Runs `work`, and shows a terminal how its live run stands, also while nothing comes.
pub fn with_status_line<T>(progress: Progress, work: impl FnOnce() -> T) -> T {
    let bar = ProgressBar::new_spinner();
    let style = ProgressStyle::with_template("{spinner} {wide_msg}");
    bar.set_style(style.expect("the template is valid"));
    let mut line = StatusLine::default();
    let update = move |bar: &ProgressBar| {
        bar.set_message(line.at(bar.elapsed(), &progress.snapshot()));
        bar.tick();
    };
    with_bar(bar, update, work)
}

#[derive(Default)]
struct StatusLine {
    /// The count of steps at each of the latest updates, for the rate.
    recent: VecDeque<(Duration, u64)>,
    last_step: Duration,
}

impl StatusLine {
    fn at(&mut self, now: Duration, run: &Snapshot) -> String {
        const RATE_WINDOW: Duration = Duration::from_secs(5);
        if self.recent.back().map_or(0, |&(_, steps)| steps) != run.steps {
            self.last_step = now;
        }
        self.recent.retain(|&(time, _)| now - time <= RATE_WINDOW);
        let (since, before) = self.recent.front().copied().unwrap_or_default();
        self.recent.push_back((now, run.steps));
        let silence = (now - self.last_step).as_secs().try_into().unwrap_or(i64::MAX);
        let silence = duration_in_words(Time::from_seconds(silence));
        let counted = |count: u64, noun: &str| {
            format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
        };
        let mut parts = vec![format!("no steps yet after {silence}")];
        if run.steps > 0 {
            let rate = (run.steps - before) as f64 / (now - since).as_secs_f64().max(0.1);
            let rate = if rate < 10.0 {
                format!("{rate:.1}")
            } else {
                HumanCount(rate as u64).to_string()
            };
            let event = run.last_event.as_ref().map_or("step", |name| name.as_str());
            parts = vec![
                format!("{}, {rate}/s", counted(run.steps, "step")),
                format!("{} open", HumanCount(run.open)),
                counted(run.violations, "violation"),
                format!("last {} {silence} ago", printable(event)),
            ];
        }
        parts.extend(
            (run.skipped > 0).then(|| format!("{} skipped or lost", HumanCount(run.skipped))),
        );
        parts.join(" | ")
    }
}

/// Runs `work`, and meanwhile has `update` draw `bar` on a terminal a few times a second.
fn with_bar<T>(
    bar: ProgressBar,
    mut update: impl FnMut(&ProgressBar) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !is_watched() {
        return work();
    }
    let show_bar = |bar| *BAR.lock().unwrap_or_else(PoisonError::into_inner) = bar;
    let (done, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while waiting.recv_timeout(Duration::from_millis(200))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                show_bar(Some(bar.clone()));
                update(&bar);
            }
            show_bar(None);
            bar.finish_and_clear();
        });
        let _done = done;
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_status_line_tells_of_silence_and_of_the_recent_rate() {
        let (mut line, mut run) = (StatusLine::default(), Snapshot::default());
        assert_eq!(line.at(Duration::from_secs(70), &run), "no steps yet after 1 min 10 s");
        (run.steps, run.open, run.violations) = (3000, 12, 1);
        run.last_event = Some(fedcheck_base::Name::fixed("J3.2"));
        let busy = "3,000 steps, 1,500/s | 12 open | 1 violation | last J3.2 0 s ago";
        assert_eq!(line.at(Duration::from_secs(72), &run), busy);
        line.at(Duration::from_secs(78), &run);
        run.skipped = 2;
        let quiet =
            "3,000 steps, 0.0/s | 12 open | 1 violation | last J3.2 8 s ago | 2 skipped or lost";
        assert_eq!(line.at(Duration::from_secs(80), &run), quiet);
    }
}
