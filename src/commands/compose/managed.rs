//! A process of a launch, as `compose` sees it through its federate manager.

use super::process::{GRACE, Process, wait_until};
use super::protocol::{self, Chunk, HEARTBEAT, Instruction, Notice, Order};
use crate::terminal;
use fedcheck_engine::Failure;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A process to start.
pub struct Task {
    pub name: String,
    /// What starts its manager.
    pub manager: Command,
    pub host: Option<String>,
    /// None for `fedcheck` itself.
    pub program: Option<String>,
    pub arguments: Vec<String>,
    /// For the manager's folder, by their names there.
    pub files: Vec<(String, Content)>,
    /// The files to bring back, and where each goes.
    pub fetched: BTreeMap<String, PathBuf>,
    /// What it prints once it has joined.
    pub ready: Option<String>,
    /// Whether its standard output is kept, and not shown.
    pub keeps_output: bool,
}

#[derive(Clone)]
pub enum Content {
    Text(Arc<str>),
    File(PathBuf),
}

/// How a process ended, as far as is known.
#[derive(Clone)]
pub struct Ending {
    pub code: Option<i32>,
    /// What follows its name in a sentence.
    pub words: String,
}

/// What has been heard from the manager.
#[derive(Default)]
struct Heard {
    has_started: bool,
    has_said_ready: bool,
    output: Vec<u8>,
    /// The files that have not come back.
    missing: Vec<String>,
    last_chunk: Option<Instant>,
    /// The first thing that went wrong between the two.
    fault: Option<String>,
    ending: Option<Ending>,
}

#[derive(Clone)]
struct Shared(Arc<Mutex<Heard>>);

impl Shared {
    fn get(&self) -> MutexGuard<'_, Heard> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fail(&self, cause: String) {
        self.get().fault.get_or_insert(cause);
    }
}

pub struct Managed {
    /// With its host, if it has one.
    pub name: String,
    launcher: Process,
    /// Asks for the process to be stopped. Dropping it closes the manager's input.
    stops: Option<Sender<()>>,
    heard: Shared,
    /// How it ended, if the manager never said.
    lost: Option<Ending>,
}

fn show(name: &str, line: &[u8]) {
    terminal::status(&format!("{name}: {}", String::from_utf8_lossy(line).trim_end()));
}

impl Task {
    pub fn start(mut self) -> Result<Managed, Failure> {
        let name = match &self.host {
            Some(host) => format!("{} on {host}", self.name),
            None => self.name.clone(),
        };
        let heard = Shared(Arc::new(Mutex::new(Heard {
            has_said_ready: self.ready.is_none(),
            missing: self.fetched.keys().cloned().collect(),
            ..Heard::default()
        })));
        let (on_notice, label) = (self.listener(heard.clone()), self.name.clone());
        let command = self.manager.stdin(Stdio::piped());
        let started = Process::start(command, on_notice, move |line| show(&label, line));
        let mut launcher = started.map_err(|error| {
            let program = self.manager.get_program().display();
            Failure::new(format!("cannot start {name}, {program}: {error}"))
        })?;
        let ((stops, asked), own) = (channel(), heard.clone());
        if let Some(mut input) = launcher.take_input() {
            // A closed pipe means that the launcher has ended, which is found out by itself.
            std::thread::spawn(move || match self.instruct(&mut input, &asked) {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    own.fail(error.to_string());
                }
                _ => {}
            });
        }
        Ok(Managed { name, launcher, stops: Some(stops), heard, lost: None })
    }

    fn instruct(self, input: &mut impl Write, stops: &Receiver<()>) -> io::Result<()> {
        let mut send = |instruction| protocol::write(input, &instruction);
        for (name, content) in &self.files {
            let take = |chunk| send(Instruction::File(chunk));
            match content {
                Content::Text(text) => Chunk::split(name, false, text.as_bytes(), take)?,
                Content::File(path) => Chunk::split_file(name, path, take).map_err(|error| {
                    io::Error::new(error.kind(), format!("cannot send {}: {error}", path.display()))
                })?,
            }
        }
        self.arguments.into_iter().try_for_each(|it| send(Instruction::Argument(it)))?;
        let (program, fetched) = (self.program, self.fetched.into_keys().collect());
        send(Instruction::Start(Order { program, is_remote: self.host.is_some(), fetched }))?;
        loop {
            match stops.recv_timeout(HEARTBEAT) {
                Ok(()) => send(Instruction::Stop)?,
                Err(RecvTimeoutError::Timeout) => send(Instruction::Alive)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    fn listener(&self, heard: Shared) -> impl FnMut(&[u8]) + Send + use<> {
        let (name, ready, fetched) = (self.name.clone(), self.ready.clone(), self.fetched.clone());
        let keeps_output = self.keeps_output;
        move |line| match protocol::read(line) {
            None => show(&name, line),
            Some(Err(cause)) => heard.fail(cause),
            Some(Ok(Notice::Started)) => heard.get().has_started = true,
            Some(Ok(Notice::Output(bytes))) if keeps_output => heard.get().output.extend(bytes.0),
            Some(Ok(Notice::Output(bytes) | Notice::Error(bytes))) => {
                show(&name, &bytes.0);
                let text = String::from_utf8_lossy(&bytes.0);
                heard.get().has_said_ready |= ready.as_ref().is_some_and(|it| text.contains(it));
            }
            // The other host says what a file holds, but never where it goes.
            Some(Ok(Notice::File(chunk))) => {
                match fetched.get(&chunk.name).map(|it| chunk.store(it)) {
                    Some(Ok(())) => {
                        let mut heard = heard.get();
                        heard.missing.retain(|name| *name != chunk.name);
                        heard.last_chunk = Some(Instant::now());
                    }
                    Some(Err(cause)) => heard.fail(cause),
                    None => heard.fail(format!("{} came, and was not asked for", chunk.name)),
                }
            }
            Some(Ok(Notice::Ended { code, status })) => {
                heard.get().ending = Some(Ending { code, words: format!("ended with {status}") });
            }
        }
    }
}

impl Managed {
    pub fn is_ready(&self) -> bool {
        let heard = self.heard.get();
        heard.has_started && heard.has_said_ready
    }

    /// How it ended, if it has. Only its manager can say that it ended well: a launcher that
    /// exits with 0 may have started nothing.
    pub fn ending(&mut self) -> Option<Ending> {
        let (launcher, heard) = (self.launcher.status(), self.heard.get());
        if heard.ending.is_none()
            && self.lost.is_none()
            && let Some(status) = launcher
        {
            let what = if heard.has_started { "was lost" } else { "did not start" };
            let words = format!("{what}: its launcher or manager ended with {status}");
            self.lost = Some(Ending { code: None, words });
        }
        heard.ending.clone().or(self.lost.clone())
    }

    pub fn code(&mut self) -> Option<i32> {
        self.ending()?.code
    }

    /// What has gone wrong between `compose` and the manager.
    pub fn fault(&self) -> Option<String> {
        self.heard.get().fault.as_ref().map(|cause| format!("{}: {cause}", self.name))
    }

    pub fn output(&self) -> Vec<u8> {
        self.heard.get().output.clone()
    }

    /// What was left undone, once it has been stopped.
    pub fn loose_ends(&self) -> Vec<String> {
        let (fault, heard, name) = (self.fault(), self.heard.get(), &self.name);
        let missing = heard.missing.iter().map(|file| format!("{file} did not come from {name}"));
        let unconfirmed = heard.ending.is_none().then(|| {
            format!("the manager of {name} did not confirm its end, nor that its files are whole")
        });
        missing.chain(unconfirmed).filter(|_| heard.has_started).chain(fault).collect()
    }

    /// Has all stopped at once, and waits for them and for their files.
    pub fn stop_all(all: &mut [Managed]) {
        for process in all.iter_mut() {
            match &process.stops {
                Some(stops) if process.heard.get().has_started => drop(stops.send(())),
                // It may be in a queue, or still receiving its files.
                _ => process.abandon(),
            }
        }
        let since = Instant::now();
        for process in all {
            wait_until(Duration::MAX, || {
                let last = process.heard.get().last_chunk.map_or(since, |at| at.max(since));
                process.ending().is_some() || last.elapsed() > 2 * GRACE
            });
            process.abandon();
        }
    }

    /// Closes the manager's input, on which it stops whatever it runs, and ends the launcher.
    fn abandon(&mut self) {
        self.stops = None;
        if self.heard.get().ending.is_some() {
            wait_until(GRACE, || self.launcher.status().is_some());
        }
        self.launcher.stop();
    }
}

impl Drop for Managed {
    fn drop(&mut self) {
        self.abandon();
    }
}
