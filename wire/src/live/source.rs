//! Live sources as one run: a thread reads each, and their items are merged by time.
//!
//! The run's time is the least that every source has reached, so a deadline never passes while
//! the reply that meets it is still waiting in some queue.

use super::Stop;
use crate::{Item, Loss, LossKind, Losses, Position, ReadError, StepReader};
use fedcheck_base::{Schema, Step, Time};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The items that may wait for the observer. Past that, a source waits, and counts what it loses.
const BACKLOG: usize = 4096;
/// How stale a source's losses may be, and how long its reader is left without an item.
const REFRESH: Duration = Duration::from_millis(50);

/// A run that is still going on.
///
/// Its reader may block, but ends soon after the [`Stop`] is set. Time passes by its steps and by
/// its [`Item::Clock`]s alone, so if it follows the wall clock it gives one every few milliseconds.
pub struct LiveSource {
    /// The steps.
    pub reader: Box<dyn StepReader + Send>,
    /// Whether the times are those of a [`WallClock`](super::WallClock), and not the source's own.
    pub follows_wall_clock: bool,
}

/// Starts to read the sources. The run goes on until the last of them ends or fails.
///
/// A failure is a loss of the kind [`LossKind::SourceFailed`]. While nothing happens the last time is given
/// again and again, so that the caller can do its chores. Dropping the run stops the sources.
pub fn merge_live(
    sources: Vec<LiveSource>,
    stop: &Stop,
) -> Result<Box<dyn StepReader + Send>, ReadError> {
    if let Some(source) = sources.iter().find(|s| !s.follows_wall_clock && sources.len() > 1) {
        return Err(ReadError {
            input: name_of(&*source.reader),
            position: None,
            cause: "it keeps its own time, so it cannot be observed together with other sources"
                .into(),
        });
    }
    let mut threads: Vec<_> =
        sources.into_iter().map(|source| SourceThread::start(source.reader, stop)).collect();
    Ok(if threads.len() == 1 { threads.remove(0) } else { crate::merge(threads) })
}

fn name_of(reader: &dyn StepReader) -> String {
    let names: Vec<_> = reader.inputs().into_iter().map(|(name, _)| name).collect();
    names.join(" and ")
}

enum QueuedItem {
    Step(Box<Step>),
    Clock(Time),
}

/// What a source has to say beside its items.
#[derive(Default)]
struct SourceStatus {
    losses: Losses,
    notes: Vec<String>,
    format: Option<crate::Format>,
}

/// The near end of a source's thread.
struct SourceThread {
    items: Receiver<QueuedItem>,
    /// Steps go back to be filled again.
    spent: Sender<Box<Step>>,
    status: Arc<Mutex<SourceStatus>>,
    schema: Schema,
    inputs: Vec<(String, Position)>,
    latest: Option<Time>,
    stop: Stop,
    thread: Option<JoinHandle<()>>,
}

impl SourceThread {
    fn start(reader: Box<dyn StepReader + Send>, stop: &Stop) -> Box<dyn StepReader + Send> {
        let ((sender, items), (spent, spare)) = (sync_channel(BACKLOG), channel());
        let (schema, inputs) = (reader.schema(), reader.inputs());
        let worker = SourceWorker { reader, items: sender, spare, status: Arc::default() };
        worker.publish();
        let status = worker.status.clone();
        let (stop, thread) = (stop.clone(), Some(std::thread::spawn(|| worker.run())));
        Box::new(SourceThread { items, spent, status, schema, inputs, latest: None, stop, thread })
    }
}

impl StepReader for SourceThread {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        loop {
            match (self.items.recv_timeout(REFRESH), self.latest) {
                (Ok(QueuedItem::Step(mut fresh)), _) => {
                    std::mem::swap(step, &mut fresh);
                    // If the source has ended, nobody wants it.
                    let _ = self.spent.send(fresh);
                    self.latest = Some(step.time());
                    return Ok(Item::Step);
                }
                (Ok(QueuedItem::Clock(time)), _) | (Err(RecvTimeoutError::Timeout), Some(time)) => {
                    self.latest = Some(time);
                    return Ok(Item::Clock(time));
                }
                (Err(RecvTimeoutError::Timeout), None) => {}
                (Err(RecvTimeoutError::Disconnected), _) => {
                    // A source that has panicked must not pass for one that has ended.
                    if let Some(Err(panic)) = self.thread.take().map(JoinHandle::join) {
                        std::panic::resume_unwind(panic);
                    }
                    return Ok(Item::End);
                }
            }
        }
    }

    fn schema(&self) -> Schema {
        self.schema.clone()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.inputs.clone()
    }

    fn losses(&self) -> Losses {
        lock(&self.status).losses.clone()
    }

    fn notes(&self) -> Vec<String> {
        lock(&self.status).notes.clone()
    }

    fn format(&self) -> crate::Format {
        lock(&self.status).format.clone().expect("it is published before the thread starts")
    }
}

/// A source is let finish, since a federate has to resign.
impl Drop for SourceThread {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.stop.set();
            self.items.iter().for_each(drop);
            let _ = thread.join();
        }
    }
}

/// The far end.
struct SourceWorker {
    reader: Box<dyn StepReader + Send>,
    items: SyncSender<QueuedItem>,
    spare: Receiver<Box<Step>>,
    status: Arc<Mutex<SourceStatus>>,
}

impl SourceWorker {
    fn run(mut self) {
        let (mut step, mut latest) = (Box::<Step>::default(), Time::ZERO);
        // The first step shows how the times are written.
        let mut published: Option<Instant> = None;
        let failure = loop {
            let sent = match self.reader.read(&mut step) {
                Ok(Item::Step) => {
                    latest = step.time();
                    QueuedItem::Step(std::mem::replace(
                        &mut step,
                        self.spare.try_recv().unwrap_or_default(),
                    ))
                }
                Ok(Item::Clock(time)) => {
                    latest = time;
                    QueuedItem::Clock(time)
                }
                Ok(Item::End) => break None,
                Err(error) => break Some(error),
            };
            if matches!(sent, QueuedItem::Clock(_))
                || published.is_none_or(|at| at.elapsed() > REFRESH)
            {
                self.publish();
                published = Some(Instant::now());
            }
            if self.items.send(sent).is_err() {
                return;
            }
        };
        self.publish();
        if let Some(ReadError { input, position, cause }) = failure {
            let first = position.map(|line| format!("line {line}: ")).unwrap_or_default() + &cause;
            let during = Some((latest, Time::MAX));
            lock(&self.status).losses.add(Loss {
                input,
                kind: LossKind::SourceFailed,
                count: 1,
                first,
                during,
                fields: Vec::new(),
                scope: Default::default(),
            });
        }
    }

    fn publish(&self) {
        *lock(&self.status) = SourceStatus {
            losses: self.reader.losses(),
            notes: self.reader.notes(),
            format: Some(self.reader.format()),
        };
    }
}

fn lock(status: &Mutex<SourceStatus>) -> MutexGuard<'_, SourceStatus> {
    status.lock().unwrap_or_else(PoisonError::into_inner)
}
