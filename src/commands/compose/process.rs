//! A child process that does not outlive us, nor do the processes that it starts.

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

/// Waits for its input to close, which happens if we are killed, and then stops the group `$1`. It
/// allows a manager in that group more than the grace which that gives its own process.
const GUARD: &str = r#"read -r line; kill -s TERM -- "-$1" || exit; left=15
while [ $((left -= 1)) -ge 0 ]; do sleep 1; kill -s 0 -- "-$1" || exit; done; kill -s KILL -- "-$1""#;

pub struct Process {
    child: Child,
    /// None where there is no shell.
    guard: Option<Child>,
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

fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// The standard library can neither ask a process to stop nor signal a group. A shell can.
fn shell(script: &str) -> Command {
    let mut shell = Command::new("sh");
    in_own_group(&mut shell).args(["-c", script, "sh"]);
    shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    shell
}

impl Process {
    /// Starts a process in a group of its own, and hands on the lines of its two streams.
    pub fn start(
        command: &mut Command,
        on_output: impl FnMut(&[u8]) + Send + 'static,
        on_error: impl FnMut(&[u8]) + Send + 'static,
    ) -> io::Result<Process> {
        let mut child =
            in_own_group(command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let guard = shell(GUARD).arg(child.id().to_string()).stdin(Stdio::piped()).spawn().ok();
        let output = child.stdout.take().map(|stream| (relay(stream, on_output), GRACE / 2));
        let error = child.stderr.take().map(|stream| (relay(stream, on_error), GRACE / 10));
        Ok(Process {
            child,
            guard,
            status: None,
            relays: output.into_iter().chain(error).collect(),
        })
    }

    pub fn take_input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    /// How it ended, if it has. Whatever it left behind is then stopped too.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.status.is_none() && self.has_exited() {
            self.stop();
        }
        self.status
    }

    fn has_exited(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(Some(_)))
    }

    /// Whether the group had any process to take it.
    fn signal(&self, name: &str) -> bool {
        let script = format!("kill -s {name} -- -{}", self.child.id());
        // Until it has a group of its own, the shell dies of a signal that is sent to ours.
        (0..3).find_map(|_| shell(&script).status().ok()?.code()) == Some(0)
    }

    /// Asks its group to stop, and ends it if it does not. A start script dies at once, and what it
    /// has started still needs the time to resign and to finish its files.
    pub fn stop(&mut self) {
        if self.status.is_some() {
            return;
        }
        if self.signal("TERM") {
            wait_until(GRACE, || self.has_exited() && !self.signal("0"));
            self.signal("KILL");
        }
        // These fail only if the process has ended already.
        let _ = self.child.kill();
        wait_until(GRACE, || self.has_exited());
        self.status = self.child.try_wait().ok().flatten();
        if let Some(mut guard) = self.guard.take() {
            let _ = guard.kill().and_then(|()| guard.wait());
        }
        // Its last lines come before ours, unless something outside its group holds the pipe.
        self.relays.iter().for_each(|(relay, limit)| wait_until(*limit, || relay.is_finished()));
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}
