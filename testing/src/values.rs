//! What an atom means on a run, straight from the definitions of the manual.
//!
//! It works on the assertion as written and in floating point, so it shares neither the resolver nor
//! the evaluator with the product. Its runs must keep to small numbers, plain words and exact names.

use crate::reference;
use fedcheck_base::{CellRole, Operator, Relation, Step, Time, Value};
use fedcheck_logic::{
    Aggregate, Atom, AtomId, Comparison, Condition, Fold, Formula, Function, Term,
};
use std::collections::BTreeMap;

/// Numbers that are nearer than this are one number, rounded two ways.
const TOLERANCE: f64 = 1e-9;

/// The value of a term.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// A number; true is 1.
    Number(f64),
    /// Anything else that a cell holds.
    Text(String),
    /// The leaves that have a value.
    Record(BTreeMap<String, Datum>),
}

type Cells = BTreeMap<String, Datum>;

struct Moment {
    events: Vec<(String, Cells)>,
    variables: Cells,
}

/// A finite run.
pub struct Run {
    times: Vec<Time>,
    moments: Vec<Moment>,
    /// Every value that a cell or a record has, and one that none has.
    pub domain: Vec<Datum>,
}

#[derive(Clone, Copy)]
struct Place<'a> {
    step: usize,
    fields: Option<&'a Cells>,
    binding: &'a [Datum],
}

impl From<&Value> for Datum {
    fn from(value: &Value) -> Datum {
        value
            .number()
            .map_or_else(|| Datum::Text(value.to_string()), |it| Datum::Number(it.to_f64()))
    }
}

impl Datum {
    fn number(self) -> Option<f64> {
        if let Datum::Number(number) = self { Some(number) } else { None }
    }

    fn text(self) -> Option<String> {
        match self {
            Datum::Number(number) => Some(number.to_string()),
            Datum::Text(text) => Some(text),
            Datum::Record(_) => None,
        }
    }
}

fn look_up(cells: &Cells, name: &str) -> Option<Datum> {
    let leaf = |(own, value): (&String, &Datum)| {
        Some((own.strip_prefix(name)?.strip_prefix('.')?.to_string(), value.clone()))
    };
    let leaves: Cells = cells.iter().filter_map(leaf).collect();
    cells.get(name).cloned().or((!leaves.is_empty()).then_some(Datum::Record(leaves)))
}

impl Run {
    /// The run of these steps, in which no name is both a field and a variable.
    pub fn new(steps: &[Step]) -> Run {
        let (mut variables, mut moments) = (Cells::new(), Vec::new());
        let mut domain = vec![Datum::Text("fresh".into())];
        for step in steps {
            let entry =
                |cell: &fedcheck_base::Cell| (cell.name.to_string(), Datum::from(&cell.value));
            variables
                .extend(step.cells().iter().filter(|it| it.role == CellRole::Variable).map(entry));
            let events: Vec<(_, Cells)> = step
                .events()
                .map(|(name, fields)| (name.to_string(), fields.map(entry).collect()))
                .collect();
            for cells in events.iter().map(|event| &event.1).chain([&variables]) {
                for name in cells.keys() {
                    let value = look_up(cells, name.split('.').next().unwrap_or(name));
                    domain.extend(value.filter(|value| !domain.contains(value)));
                }
            }
            moments.push(Moment { events, variables: variables.clone() });
        }
        Run { times: steps.iter().map(Step::time).collect(), moments, domain }
    }

    /// The truth of a formula at each step, with these values for the parameters.
    pub fn truth(&self, formula: &Formula, atoms: &[Atom], binding: &[Datum]) -> Vec<bool> {
        self.truth_before(self.times.len(), formula, atoms, binding)
    }

    fn truth_before(
        &self,
        end: usize,
        formula: &Formula,
        atoms: &[Atom],
        binding: &[Datum],
    ) -> Vec<bool> {
        let holds = |step, id: AtomId| {
            !self
                .matches(Some(&atoms[id.index()]), Place { step, fields: None, binding })
                .is_empty()
        };
        reference::finite(formula, &self.times[..end], &holds)
    }

    /// Each occurrence that meets an atom, or else the step itself if that does.
    fn matches<'a>(&'a self, atom: Option<&Atom>, at: Place<'a>) -> Vec<Place<'a>> {
        let state = Place { fields: None, ..at };
        let occurrences = |name: &str| {
            let own = self.moments[at.step].events.iter().filter(|event| event.0 == name);
            own.map(|event| Place { fields: Some(&event.1), ..at }).collect::<Vec<_>>()
        };
        match atom {
            None => vec![state],
            Some(Atom::Name(name)) => occurrences(&name.text),
            Some(Atom::Compare(comparison)) => {
                Vec::from_iter(self.compare(comparison, state).then_some(state))
            }
            Some(Atom::Event(name, condition)) => occurrences(&name.text)
                .into_iter()
                .filter(|&it| self.meets(condition, it))
                .collect(),
        }
    }

    fn meets(&self, condition: &Condition, at: Place) -> bool {
        match condition {
            Condition::Flag(name) => self.read(&name.text, at) == Some(Datum::Number(1.0)),
            Condition::Compare(comparison) => self.compare(comparison, at),
            Condition::Not(inner) => !self.meets(inner, at),
            Condition::And(all) => all.iter().all(|part| self.meets(part, at)),
            Condition::Or(all) => all.iter().any(|part| self.meets(part, at)),
        }
    }

    fn compare(&self, Comparison { left, relation, right }: &Comparison, at: Place) -> bool {
        match (self.value(left, at), self.value(right, at)) {
            (Some(Datum::Number(a)), Some(Datum::Number(b))) => {
                relation.accepts(if (a - b).abs() < TOLERANCE {
                    std::cmp::Ordering::Equal
                } else {
                    a.total_cmp(&b)
                })
            }
            (Some(a), Some(b)) => {
                relation.is_equality() && (a == b) == (*relation == Relation::Equal)
            }
            _ => false,
        }
    }

    fn read(&self, name: &str, at: Place) -> Option<Datum> {
        let time =
            (name == "time").then(|| Datum::Number(self.times[at.step].nanos() as f64 / 1e9));
        let field = at.fields.and_then(|fields| look_up(fields, name));
        field.or_else(|| look_up(&self.moments[at.step].variables, name)).or(time)
    }

    fn value(&self, term: &Term, at: Place) -> Option<Datum> {
        let number = |term| self.value(term, at)?.number();
        let computed = match term {
            Term::Word(word) if word.text.starts_with(char::is_uppercase) => {
                return Some(Datum::Text(word.text.clone()));
            }
            Term::Name(name) | Term::Word(name) => return self.read(&name.text, at),
            Term::Parameter(position) => return Some(at.binding[*position].clone()),
            Term::Number(..) | Term::Bool(_) | Term::Text(_) => {
                return Some(Datum::from(&term.literal()?));
            }
            Term::Aggregate(of) => return self.aggregate(of, at),
            Term::Call(function, all) => self.call(function, all, at)?,
            Term::Distinct(of) => {
                let mut bindings = vec![at.binding[..of.outer].to_vec()];
                for _ in of.outer..of.parameters.len() {
                    let longer = |start: &Vec<Datum>| {
                        self.domain
                            .iter()
                            .map(|it| [&start[..], std::slice::from_ref(it)].concat())
                            .collect::<Vec<_>>()
                    };
                    bindings = bindings.iter().flat_map(longer).collect();
                }
                let holds = |it: &&Vec<Datum>| {
                    self.truth_before(at.step + 1, &of.formula, &of.atoms, it)[at.step]
                };
                bindings.iter().filter(holds).count() as f64
            }
            Term::Arithmetic(left, operator, right) => {
                let (a, b) = (number(left)?, number(right)?);
                match operator {
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    _ if b.abs() < TOLERANCE => return None,
                    Operator::Divide => a / b,
                    Operator::Remainder => a % b,
                }
            }
        };
        computed.is_finite().then_some(Datum::Number(computed))
    }

    fn call(&self, function: &Function, all: &[Term], at: Place) -> Option<f64> {
        let text = |position: usize| self.value(&all[position], at)?.text();
        let numbers =
            || all.iter().map(|it| self.value(it, at)?.number()).collect::<Option<Vec<_>>>();
        Some(match function {
            Function::Present => self.value(&all[0], at).is_some().into(),
            Function::Length => text(0)?.chars().count() as f64,
            Function::Contains => text(0)?.contains(&text(1)?).into(),
            // Of all regular expressions, it knows `prefix.*` and `this|that`.
            Function::Matches(pattern) => {
                let text = text(0)?;
                let fits = |way: &str| {
                    way.strip_suffix(".*").map_or(text == way, |it| text.starts_with(it))
                };
                pattern.text().split('|').any(fits).into()
            }
            _ => match (function, &numbers()?[..]) {
                (Function::Abs, [x]) => x.abs(),
                (Function::Floor, [x]) => (x + TOLERANCE).floor(),
                (Function::Ceil, [x]) => (x - TOLERANCE).ceil(),
                (Function::Round, [x]) => (x + TOLERANCE * x.signum()).round(),
                (Function::Sqrt, [x]) => x.sqrt(),
                (Function::Sin, [x]) => x.sin(),
                (Function::Cos, [x]) => x.cos(),
                // Adding zero turns a negative zero, which an exact number cannot be, into zero.
                (Function::Atan2, [y, x]) => (y + 0.0).atan2(x + 0.0),
                (Function::Min, all) => all.iter().copied().reduce(f64::min)?,
                (Function::Max, all) => all.iter().copied().reduce(f64::max)?,
                (Function::Hypot, all) => all.iter().copied().reduce(f64::hypot)?,
                (Function::Bit, [x, n]) if x.fract() == 0.0 && n.fract() == 0.0 && *n >= 0.0 => {
                    (x / n.exp2()).floor().rem_euclid(2.0)
                }
                _ => return None,
            },
        })
    }

    fn aggregate(&self, of: &Aggregate, at: Place) -> Option<Datum> {
        let steps = (0..=at.step).filter(|&step| match of.fold {
            Fold::Last => step < at.step,
            _ => of.bound.contains(self.times[at.step] - self.times[step]),
        });
        let events: Vec<_> =
            steps.flat_map(|step| self.matches(of.source.as_ref(), Place { step, ..at })).collect();
        let numbers = || events.iter().filter_map(|&it| self.value(&of.value, it)?.number());
        Some(Datum::Number(match of.fold {
            Fold::Last => return self.value(&of.value, *events.last()?),
            Fold::Count => events.len() as f64,
            Fold::Sum => numbers().sum(),
            Fold::Min => numbers().reduce(f64::min)?,
            Fold::Max => numbers().reduce(f64::max)?,
            Fold::Avg => numbers().reduce(|a, b| a + b)? / numbers().count() as f64,
        }))
    }
}
