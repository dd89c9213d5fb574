//! What can be said of a model's timing without running it.

use super::FOREVER;
use crate::expr::{Effect, Expr, Form};
use crate::{ComponentId, Model, Rule, RuleId};
use fedcheck_base::Operator;
use rustc_hash::FxHashMap;

/// The greatest common divisor, which is the other number if one is 0.
pub fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.saturating_abs() } else { gcd(b, a % b) }
}

/// A number that divides every value of an expression.
fn divisor(value: &Expr) -> i64 {
    match &value.form {
        Form::Constant(FOREVER) => 0,
        Form::Constant(constant) => gcd(*constant, 0),
        Form::Select(all) => all[1..].iter().map(divisor).fold(0, gcd),
        Form::Checked(_, operands) => divisor(&operands[0]),
        Form::Arithmetic(Operator::Multiply, [a, b]) => {
            divisor(a).checked_mul(divisor(b)).unwrap_or(1)
        }
        Form::Arithmetic(Operator::Divide, _) => 1,
        Form::Arithmetic(_, [a, b]) => gcd(divisor(a), divisor(b)),
        _ => 1,
    }
}

impl Rule {
    fn bounds(&self) -> impl Iterator<Item = &Expr> {
        [&self.delay.0].into_iter().chain(&self.delay.1)
    }

    /// All that is worked out when its clock starts.
    pub(crate) fn delays(&self) -> impl Iterator<Item = &Expr> {
        self.bounds().chain(self.distribution.iter().flat_map(|(_, parameters)| parameters))
    }

    fn greatest_delay(&self) -> &Expr {
        self.delay.1.as_ref().unwrap_or(&self.delay.0)
    }

    pub(crate) fn delay_may_fault(&self) -> bool {
        self.delays().any(|delay| delay.may_fault)
    }

    /// Whether its delay is `a..inf`.
    pub fn may_wait_for_ever(&self) -> bool {
        self.greatest_delay().constant() == Some(FOREVER)
    }

    /// Whether it is internal, and may have to fire before any time passes.
    pub fn may_be_urgent(&self) -> bool {
        self.trigger.is_none() && self.greatest_delay().least == 0
    }
}

impl Model {
    /// Whether any rule takes time.
    pub fn is_timed(&self) -> bool {
        self.rules().iter().any(|rule| rule.greatest_delay().most > 0)
    }

    /// A number of nanoseconds that divides each bound of a delay, and all that `elapsed` is compared with.
    /// It is 0 if they all are.
    pub fn time_unit(&self) -> i64 {
        let delays = self.rules().iter().flat_map(Rule::bounds).map(divisor);
        delays.chain(self.machine.thresholds.iter().flatten().copied()).fold(0, gcd)
    }

    /// The internal rules of a component.
    pub fn internal_rules(&self, component: ComponentId) -> impl Iterator<Item = RuleId> + use<> {
        self.machine.internal[component.index()].clone().map(RuleId)
    }

    /// Whether a rule of the component has the delay `a..inf`.
    pub fn may_wait_for_ever(&self, component: ComponentId) -> bool {
        self.internal_rules(component).any(|rule| self.rules()[rule.index()].may_wait_for_ever())
    }

    /// False if time cannot go on while the component always has an enabled rule and never fires.
    ///
    /// Until it fires, only its external rules can stop its clocks: by `restart`, or by disabling
    /// one rule while another is enabled. And a rule with no delay lets no time pass.
    pub fn can_be_put_off(&self, component: ComponentId) -> bool {
        let internal: Vec<_> = self.internal_rules(component).collect();
        if internal.iter().all(|rule| self.rules()[rule.index()].greatest_delay().most == 0) {
            return false;
        }
        let guards: Vec<_> = internal.iter().flat_map(|&rule| self.footprint(rule).guard).collect();
        let mut interrupts = false;
        for rule in self.components()[component.index()].rules.clone().skip(internal.len()) {
            Effect::walk(&self.rules()[rule as usize].effects, &mut |effect| match effect {
                Effect::Restart => interrupts = true,
                Effect::Assign(to, _) => interrupts |= internal.len() > 1 && guards.contains(to),
                _ => {}
            });
        }
        interrupts || self.may_wait_for_ever(component)
    }

    /// Whether any coupled model has a `select`.
    #[inline]
    pub fn has_select(&self) -> bool {
        self.parts.selects > 0
    }

    /// Whether a `select` lets one component fire before another when both are due.
    pub fn precedes(&self, first: ComponentId, second: ComponentId) -> bool {
        let [first, second] = [first, second].map(|it| &self.components()[it.index()].ranks);
        first.iter().any(|a| second.iter().any(|b| a.0 == b.0 && a.1 < b.1))
    }

    /// Drops each of the `due` components that another of them [precedes](Self::precedes).
    pub(crate) fn keep_selected(&self, due: &mut Vec<u32>) {
        let ranks = |component: u32| &self.components()[component as usize].ranks;
        let mut best = FxHashMap::default();
        for &(select, rank) in due.iter().flat_map(|&it| ranks(it)) {
            let least = best.entry(select).or_insert(rank);
            *least = rank.min(*least);
        }
        due.retain(|&it| ranks(it).iter().all(|(select, rank)| best[select] == *rank));
    }
}
