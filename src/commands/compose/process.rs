//! A child process that does not outlive us, nor do the processes that it starts.

use crate::terminal;
use fedcheck_engine::Failure;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub const POLL: Duration = Duration::from_millis(20);
/// How long a process has to resign, once it is asked to.
const GRACE: Duration = Duration::from_secs(10);
/// A longer line is passed on in pieces.
const MAX_LINE_BYTES: u64 = 1 << 16;

pub struct Process {
    pub name: String,
    child: Child,
    is_ready: Arc<AtomicBool>,
    status: Option<ExitStatus>,
    relays: Vec<JoinHandle<()>>,
}

impl Process {
    /// Starts a process in a group of its own. Its lines go to standard error under its name, and
    /// it is ready once one has `ready` in it. Its standard output goes to `output`, if given.
    pub fn start(
        name: &str,
        command: &mut Command,
        ready: Option<&str>,
        output: Option<std::fs::File>,
    ) -> Result<Process, Failure> {
        command.stdin(Stdio::null()).stdout(output.map_or(Stdio::piped(), Stdio::from));
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let child = command.stderr(Stdio::piped()).spawn().map_err(|error| {
            Failure::new(format!(
                "cannot start {name}, {}: {error}",
                command.get_program().display()
            ))
        })?;
        let is_ready = Arc::new(AtomicBool::new(ready.is_none()));
        let mut process =
            Process { name: name.into(), child, is_ready, status: None, relays: vec![] };
        let (stdout, stderr) = (process.child.stdout.take(), process.child.stderr.take());
        process.relays.extend(stdout.map(|stream| process.relay(stream, ready)));
        process.relays.extend(stderr.map(|stream| process.relay(stream, ready)));
        Ok(process)
    }

    fn relay(&self, stream: impl Read + Send + 'static, ready: Option<&str>) -> JoinHandle<()> {
        let (name, is_ready, ready) =
            (self.name.clone(), self.is_ready.clone(), ready.map(String::from));
        thread::spawn(move || {
            let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
            while stream
                .by_ref()
                .take(MAX_LINE_BYTES)
                .read_until(b'\n', &mut line)
                .is_ok_and(|n| n > 0)
            {
                let text = String::from_utf8_lossy(&line);
                terminal::status(&format!("{name}: {}", text.trim_end()));
                is_ready
                    .fetch_or(ready.as_ref().is_some_and(|words| text.contains(words)), Relaxed);
                line.clear();
            }
        })
    }

    pub fn is_ready(&self) -> bool {
        self.is_ready.load(Relaxed)
    }

    /// How it ended, if it has. Whatever it left behind is then ended too.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.status.is_none()
            && let Ok(Some(status)) = self.child.try_wait()
        {
            self.status = Some(status);
            self.signal("KILL");
            // Its last lines come before ours, unless something outside its group holds the pipe.
            let since = Instant::now();
            while !self.relays.iter().all(JoinHandle::is_finished) && since.elapsed() < GRACE / 10 {
                thread::sleep(POLL);
            }
        }
        self.status
    }

    /// The standard library can neither ask a process to stop nor signal a group. A shell can.
    fn signal(&mut self, name: &str) {
        let command = format!("kill -s {name} -- -{}", self.child.id());
        let sent = Command::new("sh").args(["-c", &command]).stderr(Stdio::null()).status();
        if sent.is_err() || name == "KILL" {
            // It fails only if the process has ended already.
            let _ = self.child.kill();
        }
    }

    /// Asks all to stop, and ends those that do not.
    pub fn stop_all(all: &mut [Process]) {
        for signal in ["TERM", "KILL"] {
            for process in all.iter_mut() {
                if process.status().is_none() {
                    process.signal(signal);
                }
            }
            Process::wait_for(all);
        }
    }

    /// Gives all a while to end by themselves.
    pub fn wait_for(all: &mut [Process]) {
        let since = Instant::now();
        while all.iter_mut().any(|it| it.status().is_none()) && since.elapsed() < GRACE {
            thread::sleep(POLL);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        Process::stop_all(std::slice::from_mut(self));
    }
}
