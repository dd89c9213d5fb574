//! `fedcheck federate-manager`: runs one process of a launch, here or on another host.
//!
//! It is no daemon. It lives as long as that process, and stops it when its own standard input
//! closes, which happens however `compose` or the launcher ends.

use super::process::{POLL, Process, catch_signals, relay};
use super::protocol::{
    self, Bytes, CHUNK_BYTES, Chunk, FOLDER, Instruction, MAX_SILENCE, Notice, Order, WORK,
};
use crate::{status::Status, terminal};
use fedcheck_engine::Failure;
use fedcheck_hla::compose::is_inside;
use fedcheck_wire::Stop;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Instant;

/// Run one process for `compose --launch`, which gives its orders on standard input
#[derive(clap::Args)]
pub struct Args {}

struct Inbox {
    instructions: Receiver<Result<Instruction, String>>,
    heard: Instant,
    minds_silence: bool,
    signalled: Stop,
}

impl Inbox {
    fn open() -> Result<Inbox, Failure> {
        let (sender, instructions) = sync_channel(8);
        relay(io::stdin(), move |line| {
            protocol::read(line).into_iter().for_each(|message| drop(sender.send(message)));
        });
        let signalled = catch_signals()?;
        Ok(Inbox { instructions, heard: Instant::now(), minds_silence: true, signalled })
    }

    /// The next instruction, if one comes soon. It is an error if `compose` is gone.
    fn next(&mut self) -> Result<Option<Instruction>, Failure> {
        if self.signalled.is_set() {
            return Err(Failure::new("the federate manager was ended by a signal"));
        }
        match self.instructions.recv_timeout(POLL) {
            Ok(message) => {
                self.heard = Instant::now();
                message.map(Some).map_err(Failure::new)
            }
            Err(RecvTimeoutError::Disconnected) => Err(Failure::new(
                "standard input has closed: compose is gone, or the launcher does not pass it on",
            )),
            Err(_) if self.minds_silence && self.heard.elapsed() > MAX_SILENCE => {
                Err(Failure::new(format!("compose was not heard for {} s", MAX_SILENCE.as_secs())))
            }
            Err(_) => Ok(None),
        }
    }
}

fn tell(notice: &Notice) -> io::Result<()> {
    protocol::write(&mut io::stdout().lock(), notice)
}

/// If `compose` cannot be told, it is gone, and the inbox says so.
fn forward(notice: fn(Bytes) -> Notice) -> impl FnMut(&[u8]) {
    move |line| line.chunks(CHUNK_BYTES).for_each(|part| drop(tell(&notice(Bytes(part.into())))))
}

/// On any error the process is dropped, and so stopped, and then its folder is removed.
pub fn run() -> Result<Status, Failure> {
    let mut inbox = Inbox::open()?;
    let folder = tempfile::Builder::new().prefix("fedcheck-").tempdir().map_err(Failure::new)?;
    let (root, mut arguments) = (std::path::absolute(&folder).map_err(Failure::new)?, Vec::new());
    let order = loop {
        match inbox.next()? {
            Some(Instruction::File(chunk)) if is_inside(&chunk.name) => {
                chunk.store(&root.join(&chunk.name)).map_err(Failure::new)?;
            }
            Some(Instruction::File(chunk)) => {
                return Err(Failure::new(format!("{} lies outside the folder", chunk.name)));
            }
            Some(Instruction::Argument(argument)) => arguments.push(argument),
            Some(Instruction::Start(order)) => break order,
            Some(Instruction::Stop) => return Ok(Status::Passed),
            Some(Instruction::Alive) | None => {}
        }
    };
    inbox.minds_silence = order.is_remote;
    let mut process = start(&order, &arguments, &root)?;
    while process.status().is_none() && !matches!(inbox.next()?, Some(Instruction::Stop)) {}
    process.stop();
    let status = process.status().ok_or_else(|| Failure::new("the process cannot be ended"))?;
    for name in order.fetched.iter().filter(|name| is_inside(name)) {
        let path = root.join(WORK).join(name);
        if let Err(error) = Chunk::split_file(name, &path, |chunk| tell(&Notice::File(chunk))) {
            terminal::status(&format!("cannot send back {name}: {error}"));
        }
    }
    drop(folder);
    tell(&Notice::Ended { code: status.code(), status: status.to_string() })
        .map_err(Failure::Output)?;
    Ok(Status::Passed)
}

fn start(order: &Order, arguments: &[String], folder: &Path) -> Result<Process, Failure> {
    let placed = |text: &String| text.replace(FOLDER, &folder.to_string_lossy());
    let mut command = match &order.program {
        Some(program) => Command::new(placed(program)),
        None => crate::cli::command().map_err(Failure::new)?,
    };
    command.args(arguments.iter().map(placed)).stdin(Stdio::null());
    // Our own federates stay where the launcher put them, with the RTI's files of that host.
    if order.is_remote && order.program.is_some() {
        std::fs::create_dir_all(folder.join(WORK)).map_err(Failure::new)?;
        command.current_dir(folder.join(WORK));
    }
    let started = Process::start(&mut command, forward(Notice::Output), forward(Notice::Error));
    let process = started.map_err(|error| {
        Failure::new(format!("cannot start {}: {error}", command.get_program().display()))
    })?;
    tell(&Notice::Started).map_err(Failure::Output)?;
    Ok(process)
}
