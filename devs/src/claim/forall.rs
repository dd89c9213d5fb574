//! Replacing `forall` by finitely many instances that together cover every value.
//!
//! A comparison that holds a parameter once changes its truth only at its *roots*: the values that
//! make the two sides equal in some state. So the roots, and one value from each stretch between
//! them, stand for all values. If the assertion is plainly true away from the roots of some
//! equalities, those roots are enough, and the other comparisons may do what they like.

use super::predicate::{Predicate, Reading};
use crate::Model;
use fedcheck_base::{Diagnostic, Number, Operator, Relation, Value};
use fedcheck_logic::typed::{self, Mode, Operand, Valuation};
use fedcheck_logic::{Assertion, Bound, Formula, Function};
use indexmap::{IndexMap, IndexSet};
use std::borrow::Cow;

type Compare = typed::Compare<Reading>;
type Test = typed::Test<Reading>;

const MAX_INSTANCES: usize = 10_000;
/// The most combinations of values that are tried to find the roots of one comparison.
const MAX_VALUATIONS: u64 = 1 << 16;

/// Why a comparison's roots are not known.
type Obstacle = &'static str;
type Roots<'a> = IndexMap<&'a Compare, Result<IndexSet<Value>, Obstacle>>;

/// The atoms of an assertion, with a value for each parameter.
pub struct Instance {
    /// None for a fresh value, which equals nothing in the model.
    pub values: Vec<Option<Value>>,
    /// By the assertion's atoms.
    pub predicates: Vec<Predicate>,
}

/// Instances of an assertion, whose atoms are `predicates`, that stand for all its instances.
pub fn instances(
    model: &Model,
    assertion: &Assertion,
    predicates: Vec<Predicate>,
) -> Result<Vec<Instance>, Diagnostic> {
    let count = assertion.parameters.len();
    let first = Instance { values: vec![None; count], predicates };
    let mut open = vec![(first, (0..count).collect::<Vec<_>>())];
    let mut done = Vec::new();
    while let Some((instance, mut left)) = open.pop() {
        if left.is_empty() {
            done.push(instance);
            continue;
        }
        let search = Cover { model, formula: &assertion.formula, predicates: &instance.predicates };
        let chosen = match last_value(&instance.predicates) {
            Some((parameter, source)) => values_of(model, source)
                .map(|values| (parameter, values.into_iter().map(Some).chain([None]).collect()))
                .map_err(|obstacle| (parameter, obstacle)),
            None => search
                .choose(&left)
                .map(|(parameter, values)| (parameter, values.into_iter().map(Some).collect()))
                .map_err(|obstacle| (left[0], obstacle)),
        };
        let (parameter, values): (_, Vec<_>) = chosen.map_err(|(parameter, obstacle)| {
            let name = &assertion.parameters[parameter];
            Diagnostic::error(format!("cannot cover every value of `{}`: {obstacle}", name.text))
                .at(&name.span)
                .help(format!(
                    "tie it to a small variable first, as in `always (x == {} -> ...)`",
                    name.text
                ))
        })?;
        if done.len() + open.len() + values.len() > MAX_INSTANCES {
            let message =
                format!("the parameters take more than the limit of {MAX_INSTANCES} values");
            return Err(Diagnostic::error(message).at(&assertion.span));
        }
        left.retain(|&other| other != parameter);
        for value in values.into_iter().rev() {
            let substituted =
                instance.predicates.iter().map(|it| it.substitute(parameter, value.as_ref()));
            let mut next =
                Instance { values: instance.values.clone(), predicates: substituted.collect() };
            next.values[parameter] = value.filter(|value| !is_fresh(value));
            open.push((next, left.clone()));
        }
    }
    Ok(done)
}

/// A parameter that stands for a `last`, which alone can be missing, and the atom that binds it.
fn last_value(predicates: &[Predicate]) -> Option<(usize, &Predicate)> {
    predicates.windows(2).find_map(|pair| match &pair[1].test {
        Test::Compare(Compare { left: Operand::Call(Function::Present, of), .. }) => match of[..] {
            [Operand::Parameter(parameter)] => Some((parameter, &pair[0])),
            _ => None,
        },
        _ => None,
    })
}

/// The values at which the last comparison of a predicate holds, of the one parameter in it.
pub(super) fn values_of(model: &Model, predicate: &Predicate) -> Result<IndexSet<Value>, Obstacle> {
    let compare = predicate.test.comparisons().last().expect("it ends in an equality");
    Cover { model, formula: &Formula::Constant(true), predicates: &[] }.roots(compare)
}

/// A value that is no number, and that equals nothing in a model and no other fresh value.
fn fresh(parameter: usize) -> Value {
    format!("?{parameter}").as_str().into()
}

fn is_fresh(value: &Value) -> bool {
    matches!(value, Value::Text(text) if text.starts_with('?'))
}

struct Cover<'a> {
    model: &'a Model,
    formula: &'a Formula,
    predicates: &'a [Predicate],
}

impl<'a> Cover<'a> {
    /// One of the parameters that are `left`, and values that stand for all of its values.
    fn choose(&self, left: &[usize]) -> Result<(usize, IndexSet<Value>), Obstacle> {
        let roots: Vec<_> = left.iter().map(|&at| (at, self.all_roots(at))).collect();
        let guarded = roots.iter().find_map(|(at, roots)| Some((*at, self.guarded(*at, roots)?)));
        let covered = || roots.iter().find_map(|(at, roots)| Some((*at, cover(*at, roots).ok()?)));
        match guarded.or_else(covered).or_else(|| Some((left[0], self.pooled(left[0])?))) {
            Some(chosen) => Ok(chosen),
            None => cover(left[0], &roots[0].1).map(|values| (left[0], values)),
        }
    }

    fn comparisons(&self) -> impl Iterator<Item = &'a Compare> {
        self.predicates.iter().flat_map(|predicate| predicate.test.comparisons())
    }

    fn all_roots(&self, parameter: usize) -> Roots<'a> {
        let own = self.comparisons().filter(|compare| compare.parameters().contains(&parameter));
        own.map(|compare| (compare, self.roots(compare))).collect()
    }

    /// The roots of some equalities, if the formula is plainly true at every other value.
    fn guarded(&self, parameter: usize, roots: &Roots) -> Option<IndexSet<Value>> {
        // Where a factor can be 0, an equality holds away from its roots too.
        let equalities = roots.iter().filter(|(compare, _)| {
            compare.relation == Relation::Equal && compare.equation().is_ok_and(|it| it.is_unique)
        });
        let mut guards: Vec<_> =
            equalities.filter_map(|(it, roots)| Some((*it, roots.as_ref().ok()?))).collect();
        let suffice = |guards: &[(&Compare, _)]| {
            let is_false = |compare: &Compare| guards.iter().any(|(guard, _)| *guard == compare);
            self.constant(self.formula, &is_false) == Some(true)
        };
        if !suffice(&guards) {
            return None;
        }
        for at in (0..guards.len()).rev() {
            let guard = guards.remove(at);
            if !suffice(&guards) {
                guards.insert(at, guard);
            }
        }
        let mut values: IndexSet<_> =
            guards.iter().flat_map(|(_, roots)| roots.iter().cloned()).collect();
        if values.is_empty() {
            values.insert(fresh(parameter));
        }
        Some(values)
    }

    /// Where parameters are compared with each other, and only ever by plain equality, any of them
    /// may matter at any value that one of them is compared with.
    fn pooled(&self, parameter: usize) -> Option<IndexSet<Value>> {
        let mut values = IndexSet::new();
        for compare in self.comparisons() {
            match compare.parameters().len() {
                0 => {}
                _ if !is_plain(compare) => return None,
                1 => values.extend(self.roots(compare).ok()?),
                _ => {}
            }
        }
        match self.comparisons().any(|it| it.mode == Mode::Numbers && !it.parameters().is_empty()) {
            true => values.extend(beyond(&sorted_numbers(&values))?.into_iter().map(Value::Number)),
            false => _ = values.insert(fresh(parameter)),
        }
        Some(values)
    }

    fn roots(&self, compare: &Compare) -> Result<IndexSet<Value>, Obstacle> {
        let equation = compare.equation()?;
        let reads = compare.leaves().into_iter().filter_map(|leaf| match leaf {
            Operand::Read(reading) => Some(*reading),
            _ => None,
        });
        let readings: IndexSet<_> = reads.collect();
        let sizes = readings.iter().map(|reading| reading.size(self.model));
        let count = sizes.fold(1, u64::saturating_mul);
        if count > MAX_VALUATIONS {
            return Err("it is compared with something that has too many values");
        }
        let is_root = Compare { relation: Relation::Equal, ..compare.clone() };
        let mut roots = IndexSet::new();
        for number in 0..count {
            let mut step = Numbered { model: self.model, readings: &readings, number, root: None };
            step.root = equation.solve(&step);
            if step.root.is_some() && !is_root.holds(&step) && is_root.is_defined(&step) {
                return Err("a value that matters has more digits than a number holds");
            }
            roots.extend(step.root);
        }
        Ok(roots)
    }

    /// The truth that `formula` has at every step of every run, given some false comparisons.
    fn constant(&self, formula: &Formula, is_false: &impl Fn(&Compare) -> bool) -> Option<bool> {
        use Formula::*;
        let of: Vec<_> = formula.operands().iter().map(|f| self.constant(f, is_false)).collect();
        let only = |truth: bool, of: Option<bool>| of.filter(|&it| it == truth);
        // A window of time may hold no step.
        let unless_empty =
            |empty, of| if formula.bound() == Bound::NONE { of } else { only(empty, of) };
        match formula {
            Constant(truth) => Some(*truth),
            Atom(id) => {
                let predicate = &self.predicates[id.index()];
                let truth = constant_test(&predicate.test, is_false);
                if predicate.port.is_some() { only(false, truth) } else { truth }
            }
            Not(_) => of[0].map(|truth| !truth),
            And(_) => decided_by(false, of),
            Or(_) => decided_by(true, of),
            Implies(..) => decided_by(true, [of[0].map(|truth| !truth), of[1]]),
            Iff(..) => Some(of[0]? == of[1]?),
            Next(_) => of[0],
            Previously(_) | Later(..) | Earlier(..) => only(false, of[0]),
            Always(..) | Historically(..) => unless_empty(true, of[0]),
            Eventually(..) | Once(..) => unless_empty(false, of[0]),
            Until(..) | Since(..) | Release(..) => unless_empty(false, of[1]),
            Unless(..) | BackTo(..) => decided_by(true, of),
        }
    }
}

/// `deciding` if any of the truths is, and its opposite if all of them are.
pub fn decided_by(deciding: bool, truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut is_known = true;
    for truth in truths {
        if truth == Some(deciding) {
            return truth;
        }
        is_known &= truth.is_some();
    }
    is_known.then_some(!deciding)
}

fn constant_test(test: &Test, is_false: &impl Fn(&Compare) -> bool) -> Option<bool> {
    let each =
        |all: &[Test]| -> Vec<_> { all.iter().map(|it| constant_test(it, is_false)).collect() };
    match test {
        Test::Flag(_) => None,
        Test::Compare(compare) => is_false(compare).then_some(false),
        Test::Not(inner) => constant_test(inner, is_false).map(|truth| !truth),
        Test::And(all) => decided_by(false, each(all)),
        Test::Or(all) => decided_by(true, each(all)),
    }
}

/// One combination of values for some readings, by its number among all of them.
struct Numbered<'a> {
    model: &'a Model,
    readings: &'a IndexSet<Reading>,
    number: u64,
    /// The value of the one parameter.
    root: Option<Value>,
}

impl Valuation<Reading> for Numbered<'_> {
    fn read(&self, reading: &Reading) -> Option<Cow<'_, Value>> {
        let before = self.readings.iter().take_while(|&other| other != reading);
        let below: u64 = before.map(|other| other.size(self.model)).product();
        Some(Cow::Owned(reading.value(self.model, self.number / below % reading.size(self.model))))
    }

    fn parameter(&self, _: usize) -> Option<&Value> {
        self.root.as_ref()
    }
}

/// Whether it is `==` or `!=`, with no arithmetic on a parameter.
fn is_plain(compare: &Compare) -> bool {
    let is_plain = |side: &Operand<_>| {
        matches!(side, Operand::Parameter(_)) || side.parameters().next().is_none()
    };
    compare.relation.is_equality() && is_plain(&compare.left) && is_plain(&compare.right)
}

/// All the roots, and a value from each class of the other values.
fn cover(parameter: usize, roots: &Roots) -> Result<IndexSet<Value>, Obstacle> {
    let mut values = IndexSet::new();
    for found in roots.values() {
        values.extend(found.clone()?);
    }
    // A parameter that is ordered or computed with is a number, as it is on a log.
    if roots.keys().any(|compare| compare.mode == Mode::Numbers) {
        let numbers = sorted_numbers(&values);
        let is_ordered = roots.keys().any(|compare| !compare.relation.is_equality());
        let others = if is_ordered { between(&numbers) } else { beyond(&numbers) };
        let others = others.ok_or("two values that matter are too close together")?;
        values.extend(others.into_iter().map(Value::Number));
    } else {
        values.insert(fresh(parameter));
    }
    Ok(values)
}

fn sorted_numbers(values: &IndexSet<Value>) -> Vec<Number> {
    let mut numbers: Vec<_> = values.iter().filter_map(Value::number).collect();
    numbers.sort_unstable();
    numbers
}

fn beyond(sorted: &[Number]) -> Option<Vec<Number>> {
    let one = Number::from(1i64);
    Some(vec![sorted.last().map_or(Some(one), |last| last.apply(Operator::Add, one))?])
}

/// A number in each stretch around and between the `sorted` ones, whole where there is one.
fn between(sorted: &[Number]) -> Option<Vec<Number>> {
    let [one, two] = [1i64, 2].map(Number::from);
    let mut found = beyond(sorted)?;
    for first in sorted.iter().take(1) {
        found.push(first.apply(Operator::Subtract, one)?);
    }
    for pair in sorted.windows(2).filter(|pair| pair[0] != pair[1]) {
        let middle = pair[0].apply(Operator::Add, pair[1])?.apply(Operator::Divide, two);
        let mut candidates = [pair[0].apply(Operator::Add, one), middle].into_iter().flatten();
        found.push(candidates.find(|&it| pair[0] < it && it < pair[1])?);
    }
    Some(found)
}
