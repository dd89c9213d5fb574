//! The searches, a file for each strategy, and the automata that they run beside the model.

mod acceptance;
pub mod breadth;
pub mod depth;
mod graph;
pub mod lasso;
mod product;
mod watchers;

pub use product::{Automata, Product};
pub use watchers::{MAX_WATCHED, Watchers};

use crate::Limit;
use crate::budget::{Meter, Stop};
use crate::reduce::{Reducer, Stubborn, View};
use crate::system::{Alphabet, Layout, System, Traits};

/// What to search, and with which reductions.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub view: &'a View,
    pub alphabet: &'a Alphabet<'a>,
    pub layout: Layout,
    pub stubborn: Option<&'a Stubborn<'a>>,
    /// Whether to stop with [`Stop::Futile`] if partial-order reduction does not pay.
    pub may_give_up: bool,
    /// Whether the automata may miss a quiet step, or imagine one. They then accept every run that
    /// reordering can make of an accepted one, whatever the formula, and perhaps more.
    pub blurs: bool,
}

/// A system, less the moves that partial-order reduction leaves out.
struct Walker<'a> {
    system: System<'a>,
    reducer: Option<Reducer<'a>>,
}

impl<'a> Walker<'a> {
    fn new(plan: Plan<'a>, meter: &Meter<'a>) -> Walker<'a> {
        let reducer = |stubborn| {
            let most = meter.most_states();
            Reducer::new(stubborn, plan.layout.words, meter.budget, most, plan.may_give_up)
        };
        Walker {
            system: System::new(plan.view, plan.alphabet, plan.layout),
            reducer: plan.stubborn.map(reducer),
        }
    }

    /// Expands a key. `inspect` sees the system before any move is left out.
    #[inline(always)]
    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        inspect: impl FnOnce(&mut System, Traits),
    ) -> Result<Traits, Stop> {
        let decision = match &mut self.reducer {
            Some(reducer) => reducer.decide(&mut self.system, key)?,
            None => 0,
        };
        let traits = self.system.expand::<N>(key);
        if traits.overflows() {
            return Err(Limit::Branching.into());
        }
        if traits.has_fault() && self.system.view.is_slice {
            return Err(Stop::FaultInSlice);
        }
        inspect(&mut self.system, traits);
        if let Some(reducer) = &mut self.reducer {
            reducer.apply(&mut self.system, key, decision);
        }
        Ok(traits)
    }

    fn has_reduced(&self) -> bool {
        self.reducer.as_ref().is_some_and(Reducer::has_reduced)
    }
}
