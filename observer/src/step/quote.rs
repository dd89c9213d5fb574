//! What is kept of a step in case a report comes to show it.

use super::Now;
use crate::judgement::{Excerpt, StepPlace};
use fedcheck_base::Step;
use std::io::Write;

/// More than a report shows of any step, so that a long line is not copied for each of its events.
const MAX_BYTES: usize = 2048;
const MAX_CELLS: usize = 64;

/// An excerpt that is written over again and again, and is put into words only if it is shown.
#[derive(Default)]
pub struct Quote {
    excerpt: Excerpt,
    /// The event and cells of a step that has no line, if the excerpt's text is empty.
    copy: Option<Box<Step>>,
}

fn write_out(step: &Step, excerpt: &mut Excerpt) {
    let mut buffer = [0; MAX_BYTES];
    let mut room = &mut buffer[..];
    // An error says that the buffer is full.
    _ = write!(room, "{step}");
    let length = MAX_BYTES - room.len();
    excerpt.text.extend_from_slice(&buffer[..length]);
}

impl Quote {
    #[inline]
    pub fn assign(&mut self, now: Now) {
        let Quote { excerpt, copy } = self;
        let (step, line) = (now.step, now.step.text());
        excerpt.place = now.place();
        [excerpt.sender, excerpt.receiver] = now.scope.parties.of(step);
        let mut events = step.events();
        let (count, first) = (events.len(), events.next());
        match (&mut excerpt.event, &first) {
            (Some(old), Some((name, _))) => old.assign(name),
            (old, _) => *old = first.as_ref().map(|(name, _)| (*name).clone()),
        }
        excerpt.text.clear();
        excerpt.text.extend_from_slice(&line[..line.len().min(MAX_BYTES)]);
        if !line.is_empty() {
            return;
        }
        let cells = step.cells();
        match first {
            Some((name, fields))
                if count == 1
                    && cells.len() <= MAX_CELLS
                    && fields.clone().count() == cells.len() =>
            {
                let copy = copy.get_or_insert_default();
                for (own, cell) in copy.rewrite(cells.len()).iter_mut().zip(cells) {
                    own.name.assign(&cell.name);
                    (own.value, own.role) = (cell.value.clone(), cell.role);
                }
                copy.row_event(name);
            }
            _ => {
                *copy = None;
                write_out(step, excerpt);
            }
        }
    }

    pub fn place(&self) -> StepPlace {
        self.excerpt.place
    }

    pub fn excerpt(&self) -> Excerpt {
        let mut excerpt = self.excerpt.clone();
        if let Some(copy) = self.copy.as_ref().filter(|_| excerpt.text.is_empty()) {
            write_out(copy, &mut excerpt);
        }
        excerpt
    }
}

impl Now<'_> {
    pub fn excerpt(&self) -> Excerpt {
        let line = self.step.text();
        let [sender, receiver] = self.scope.parties.of(self.step);
        let event = self.step.events().next().map(|(name, _)| name.clone());
        let text = smallvec::SmallVec::from_slice(&line[..line.len().min(MAX_BYTES)]);
        let mut excerpt = Excerpt { place: self.place(), event, sender, receiver, text };
        if line.is_empty() {
            write_out(self.step, &mut excerpt);
        }
        excerpt
    }
}
