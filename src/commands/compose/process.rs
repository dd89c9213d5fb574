//! A child process that ends when it is dropped, and so do the processes that it starts.

use fedcheck_engine::Failure;
use fedcheck_wire::Stop;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub const POLL: Duration = Duration::from_millis(20);
/// How long a process has to resign, once it is asked to.
pub const GRACE: Duration = Duration::from_secs(10);
/// A longer line is passed on in pieces.
const MAX_LINE_BYTES: u64 = 1 << 17;

pub struct Process {
    child: Child,
    status: Option<ExitStatus>,
    /// For standard output and standard error, each with how long it may outlast the process.
    relays: Vec<(JoinHandle<()>, Duration)>,
}

/// A request to stop that signals make. None ends us outright, so children are stopped in order.
pub fn catch_signals() -> Result<Stop, Failure> {
    let stop = Stop::default();
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGHUP, stop.flag()).map_err(Failure::new)?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.flag()).map_err(Failure::new)?;
    }
    Ok(stop)
}

/// Hands on the lines of a stream until it ends.
pub fn relay(
    stream: impl Read + Send + 'static,
    mut take: impl FnMut(&[u8]) + Send + 'static,
) -> JoinHandle<()> {
    thread::spawn(move || {
        let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
        while stream.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line).is_ok_and(|n| n > 0)
        {
            take(&line);
            line.clear();
        }
    })
}

/// Waits until `is_done`, but no longer than `limit`.
pub fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let since = Instant::now();
    while !is_done() && since.elapsed() < limit {
        thread::sleep(POLL);
    }
}

impl Process {
    /// Starts a process in a group of its own, and hands on the lines of its two streams.
    pub fn start(
        command: &mut Command,
        on_output: impl FnMut(&[u8]) + Send + 'static,
        on_error: impl FnMut(&[u8]) + Send + 'static,
    ) -> io::Result<Process> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let output = child.stdout.take().map(|stream| (relay(stream, on_output), GRACE / 2));
        let error = child.stderr.take().map(|stream| (relay(stream, on_error), GRACE / 10));
        Ok(Process { child, status: None, relays: output.into_iter().chain(error).collect() })
    }

    pub fn take_input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    /// How it ended, if it has. Whatever it left behind is then ended too.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.status.is_none()
            && let Ok(Some(status)) = self.child.try_wait()
        {
            self.status = Some(status);
            self.signal("KILL");
            // Its last lines come before ours, unless something outside its group holds the pipe.
            self.relays
                .iter()
                .for_each(|(relay, limit)| wait_until(*limit, || relay.is_finished()));
        }
        self.status
    }

    /// The standard library can neither ask a process to stop nor signal a group. A shell can.
    fn signal(&mut self, name: &str) {
        let command = format!("kill -s {name} -- -{}", self.child.id());
        let mut shell = Command::new("sh");
        shell.args(["-c", &command]).stdin(Stdio::null()).stderr(Stdio::null());
        if shell.status().is_err() || name == "KILL" {
            // It fails only if the process has ended already.
            let _ = self.child.kill();
        }
    }

    /// Asks it to stop, and ends it if it does not.
    pub fn stop(&mut self) {
        for signal in ["TERM", "KILL"] {
            if self.status().is_none() {
                self.signal(signal);
                wait_until(GRACE, || self.status().is_some());
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}
