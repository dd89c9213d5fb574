//! The link through a child process that calls the RTI's C++ API.

use super::frame::{self, GREETING, Reply, VERSION};
use super::{Address, Callback, Join, Joined, Link, LinkError, POLL, Request, Rti};
use fedcheck_base::Time;
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};
use std::{env, thread};

const MAX_FRAME_BYTES: u64 = 64 << 20;
const BATCH_BYTES: usize = 64 << 10;
/// With this many batches unread, the bridge waits and the RTI queues. Nothing is dropped.
const MAX_BATCHES: usize = 4096;
const JOIN_TIMEOUT: Duration = Duration::from_secs(120);
const EXIT_TIMEOUT: Duration = Duration::from_secs(2);

/// Whole frames, each with its length.
type Batch = Vec<u8>;

/// A running bridge. Dropping it makes the federate resign, and ends the process.
pub struct Bridge {
    address: Address,
    child: Child,
    requests: Option<ChildStdin>,
    batches: Receiver<Result<Batch, String>>,
    batch: Batch,
    at: usize,
    rti: Option<Rti>,
    /// Callbacks that came while joining.
    early: VecDeque<(Time, Callback)>,
}

impl Bridge {
    /// Where a bridge is built and looked for: `FEDCHECK_BRIDGE`, or else in the user's cache.
    pub fn usual_path() -> Result<PathBuf, LinkError> {
        let set = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let cache = set("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        set("FEDCHECK_BRIDGE")
            .or_else(|| Some(cache?.join("fedcheck").join(format!("bridge-{VERSION}"))))
            .ok_or_else(|| LinkError::new("there is no home folder: set FEDCHECK_BRIDGE"))
    }

    /// Starts the bridge at `program`. It connects to the RTI when it first joins.
    pub fn start(program: &Path, address: &Address) -> Result<Bridge, LinkError> {
        let mut command = Command::new(Path::new(".").join(program));
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        // These could silence the line by which the bridge knows that OpenRTI's server has died.
        command.env_remove("OPENRTI_DEBUG_PRIORITY").env_remove("OPENRTI_DEBUG_CATEGORY");
        // Ctrl-C is for fedcheck, which then resigns through the bridge.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().map_err(|error| {
            LinkError::new(format!(
                "cannot start the bridge {}: {error}; build it with \
                 `fedcheck bridge build --rti-home DIR`",
                program.display()
            ))
        })?;
        let (sender, batches) = sync_channel(MAX_BATCHES);
        if let Some(replies) = child.stdout.take() {
            thread::spawn(move || {
                read_batches(replies, &sender).or_else(|cause| sender.send(Err(cause)))
            });
        }
        Ok(Bridge {
            address: address.clone(),
            requests: child.stdin.take(),
            child,
            batches,
            batch: Vec::new(),
            at: 0,
            rti: None,
            early: VecDeque::new(),
        })
    }

    /// If the bridge is dead, the next reply says why better than a broken pipe would.
    fn write(&mut self, frame: &[u8]) {
        if let Some(requests) = &mut self.requests {
            let _ = requests.write_all(frame);
        }
    }

    fn reply(&mut self, timeout: Duration) -> Result<Option<Reply>, LinkError> {
        if self.at == self.batch.len() {
            self.batch = match self.batches.recv_timeout(timeout) {
                Ok(batch) => batch.map_err(LinkError)?,
                Err(RecvTimeoutError::Timeout) => return Ok(None),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(LinkError(format!("the bridge died ({})", self.end())));
                }
            };
            self.at = 0;
        }
        let rest = &self.batch[self.at..];
        let length = u32::from_le_bytes([rest[0], rest[1], rest[2], rest[3]]) as usize;
        self.at += 4 + length;
        match frame::reply(&rest[4..4 + length]) {
            Some(Reply::Failed(cause)) => Err(LinkError(cause.trim().into())),
            None => Err(LinkError::new("the bridge sent a malformed frame")),
            reply => Ok(reply),
        }
    }

    /// The next reply that is no callback; none if stopped first.
    fn answer(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<Option<Reply>, LinkError> {
        let started = Instant::now();
        while started.elapsed() < JOIN_TIMEOUT {
            match self.reply(POLL)? {
                Some(Reply::Callback(at, callback)) => self.early.push_back((at, callback)),
                None if !is_stopped() => {}
                answer => return Ok(answer),
            }
        }
        Err(LinkError(format!("the RTI did not answer in {} s", JOIN_TIMEOUT.as_secs())))
    }

    /// Lets the process end, or else ends it. Returns how it ended.
    fn end(&mut self) -> String {
        self.requests = None;
        let started = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && started.elapsed() < EXIT_TIMEOUT {
            self.batches.try_iter().for_each(drop);
            thread::sleep(Duration::from_millis(2));
        }
        let _ = self.child.kill();
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

fn out_of_turn() -> LinkError {
    LinkError::new("the bridge answered out of turn")
}

impl Link for Bridge {
    fn rti(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<Rti, LinkError> {
        if self.rti.is_none() {
            match self.answer(is_stopped)? {
                Some(Reply::Hello { rti }) => self.rti = Some(Rti { name: rti }),
                Some(_) => return Err(out_of_turn()),
                None => {}
            }
        }
        Ok(self.rti.clone().unwrap_or_default())
    }

    fn join(
        &mut self,
        join: &Join,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Option<Joined>, LinkError> {
        let rti = self.rti(is_stopped)?;
        if self.rti.is_none() {
            return Ok(None);
        }
        let module = join.create.as_ref().map(|create| {
            let mut file = tempfile::Builder::new().suffix(".xml").tempfile()?;
            file.write_all(create.object_model.as_bytes()).map(|()| file)
        });
        let module = module.transpose().map_err(|error| {
            LinkError(format!("cannot write the object model for the RTI: {error}"))
        })?;
        let path = module.as_ref().map(|file| file.path().to_string_lossy()).unwrap_or_default();
        let designator = self.address.designator(&rti)?;
        self.write(&frame::join(join, &designator, &self.address.federation, &path));
        match self.answer(is_stopped)? {
            Some(Reply::Joined(joined)) => {
                // Such a bridge would never advance, and so never be given a timestamped message.
                let follows = join.is_watching && join.is_constrained && join.lookahead.is_none();
                if follows && !joined.follows_modules {
                    let cause = "the bridge is too old to observe constrained: build it again";
                    return Err(LinkError::new(cause));
                }
                let drops_empty_interactions = rti.drops_empty_interactions();
                Ok(Some(Joined { drops_empty_interactions, ..joined }))
            }
            Some(Reply::Absent) | None => Ok(None),
            Some(_) => Err(out_of_turn()),
        }
    }

    fn request(&mut self, request: &Request) -> Result<(), LinkError> {
        self.write(&frame::request(request));
        Ok(())
    }

    fn receive(&mut self, timeout: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        if let Some(early) = self.early.pop_front() {
            return Ok(Some(early));
        }
        match self.reply(timeout)? {
            Some(Reply::Callback(at, callback)) => Ok(Some((at, callback))),
            Some(_) => Err(out_of_turn()),
            None => Ok(None),
        }
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        self.end();
    }
}

/// Passes on whole frames until the bridge's output ends.
fn read_batches(from: impl Read, to: &SyncSender<Result<Batch, String>>) -> Result<(), String> {
    let mut from = BufReader::with_capacity(BATCH_BYTES, from);
    let lines = (&mut from).take(MAX_FRAME_BYTES).split(b'\n').map_while(Result::ok);
    let mut versions =
        lines.filter_map(|line| Some(line.strip_prefix(GREETING.as_bytes())?.to_vec()));
    match versions.next() {
        Some(version) if version == VERSION.as_bytes() => {}
        Some(_) => return Err("the bridge is from another release: build it again".into()),
        None => return Ok(()),
    }
    let mut held = Vec::new();
    while let Ok(bytes @ [_, ..]) = from.fill_buf() {
        let count = bytes.len();
        held.extend_from_slice(bytes);
        from.consume(count);
        let mut whole = 0;
        let mut is_too_long = false;
        while let Some((length, rest)) = held[whole..].split_first_chunk() {
            let length = u32::from_le_bytes(*length);
            is_too_long = u64::from(length) > MAX_FRAME_BYTES;
            if is_too_long || rest.len() < length as usize {
                break;
            }
            whole += 4 + length as usize;
        }
        if whole > 0 {
            let rest = held.split_off(whole);
            if to.send(Ok(std::mem::replace(&mut held, rest))).is_err() {
                break;
            }
        }
        if is_too_long {
            return Err("a message is larger than the limit of 64 MiB".into());
        }
    }
    Ok(())
}
