//! Ending a job at Ctrl-C, or after a while.

use fedcheck_base::Time;
use fedcheck_engine::Failure;
use fedcheck_wire::{Stop, WallClock};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::time::Duration;

/// A request to stop that SIGINT, SIGTERM, SIGHUP and the end of `duration` make.
pub fn stop_on_signal(duration: Option<Time>) -> Result<Stop, Failure> {
    /// A run that is still going after this is stuck, and another signal ends it with no report.
    /// Not sooner, because `timeout` and the like send two at once.
    const GRACE: Duration = Duration::from_secs(2);
    let (stop, is_stuck) = (Stop::default(), Stop::default());
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        signal_hook::flag::register_conditional_default(signal, is_stuck.flag())
            .map_err(Failure::new)?;
        signal_hook::flag::register(signal, stop.flag()).map_err(Failure::new)?;
    }
    let (clock, request) = (WallClock::start(), stop.clone());
    let end = duration.map_or(Time::MAX, |duration| clock.now() + duration);
    std::thread::spawn(move || {
        while !request.is_set() && clock.now() < end {
            let left = (end - clock.now()).nanos().try_into().unwrap_or(0);
            std::thread::sleep(Duration::from_nanos(left).min(Duration::from_millis(100)));
        }
        request.set();
        std::thread::sleep(GRACE);
        is_stuck.set();
    });
    Ok(stop)
}

/// SIGHUP, unless the job was started to outlive its terminal, as by `nohup`.
#[cfg(unix)]
fn hang_up() -> Option<i32> {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let is_ignored = match status.lines().find_map(|line| line.strip_prefix("SigIgn:")) {
        Some(mask) => u128::from_str_radix(mask.trim(), 16).is_ok_and(|mask| mask & 1 == 1),
        // Only Linux tells. Elsewhere, `nohup` leaves no terminal on standard output.
        None => !std::io::stdout().is_terminal(),
    };
    (!is_ignored).then_some(signal_hook::consts::SIGHUP)
}

#[cfg(not(unix))]
fn hang_up() -> Option<i32> {
    None
}
