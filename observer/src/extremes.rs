//! Checking with [`Extremes`] in place of order in the past, and reporting as the assertion is written.

use crate::judgement::{Judgement, Witness};
use fedcheck_logic::Extremes;

impl Witness {
    pub(crate) fn restore(&mut self, extremes: &Extremes) {
        if extremes.is_changed() {
            self.owed = extremes.restored(&self.owed).into();
            self.near_miss.iter_mut().for_each(|miss| miss.what = extremes.restored(&miss.what));
        }
    }
}

impl Judgement {
    pub(crate) fn restored(mut self, extremes: &Extremes) -> Judgement {
        self.violations.iter_mut().for_each(|violation| violation.restore(extremes));
        self.episodes.iter_mut().for_each(|episode| episode.first.restore(extremes));
        for open in self.pending.iter_mut().filter(|_| extremes.is_changed()) {
            open.owed = extremes.restored(&open.owed).into();
        }
        self
    }
}
