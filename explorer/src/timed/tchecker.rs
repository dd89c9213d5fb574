//! A model as one timed automaton in the language of TChecker, for an independent check.
//!
//! The automaton has the locations that a search of zones reaches, each with every step that any
//! values of the clocks would allow. A step to another location leads to `unlisted`. So TChecker
//! decides for itself what is reachable, and would find that label if the search had missed anything.

use super::dbm::{Guard, Zone};
use super::edges::Detail;
use super::location::{ClockList, Location};
use super::question::{Question, Wanted};
use super::strategy::TimedStrategy;
use super::system::ZoneGraph;
use crate::claim::{Claim, Property};
use crate::search::breadth::Goal;
use crate::search::{MAX_WATCHED, MonitorSet};
use crate::strategy::Strategy;
use crate::{Effort, Limit};
use fedcheck_base::{Diagnostic, Diagnostics, Time};
use fedcheck_logic::Role;
use indexmap::{IndexMap, IndexSet};
use std::fmt::Write;

const MAX_LOCATIONS: usize = 1_000_000;
/// TChecker keeps a bound in 31 bits, and adds them.
const MAX_CONSTANT: i64 = 1 << 28;

/// A model for TChecker.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimedAutomaton {
    /// The source.
    pub text: String,
    /// The name of an assertion, and the label that is reachable if it fails.
    pub labels: Vec<(String, String)>,
    /// Why each other statement is left out.
    pub warnings: Diagnostics,
}

fn too_large(what: &str) -> Diagnostics {
    Diagnostic::error(format!("this is too large for an export to TChecker: {what}")).into()
}

/// The automaton of the model, beside the monitors of those `claims` that are about safety.
pub fn tchecker(strategy: Strategy, claims: &[Claim]) -> Result<TimedAutomaton, Diagnostics> {
    let (mut watched, mut labels, mut warnings) = (Vec::new(), Vec::new(), Diagnostics::default());
    for claim in claims {
        let assertion = claim.assertion;
        let properties = Vec::from_iter(claim.properties(assertion.formula.clone()));
        let obstacle = if assertion.role == Role::Assume {
            "the export has no assumptions"
        } else if properties.is_empty() || !properties.iter().all(Property::is_safety) {
            "only an assertion that a finite run can settle gets a label"
        } else if watched.len() + properties.len() > MAX_WATCHED {
            "there are too many cases"
        } else {
            let name = assertion.name.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
            let mut label = format!("violates_{name}");
            while labels.iter().any(|(_, taken)| *taken == label) {
                label.push('_');
            }
            watched.extend(properties.into_iter().map(|it| (it, labels.len())));
            labels.push((assertion.name.clone(), label));
            continue;
        };
        let message = format!("`{}` is left out: {obstacle}", assertion.name);
        warnings.push(Diagnostic::warning(message).at(&assertion.span));
    }
    let timed = TimedStrategy(strategy);
    let properties = Vec::from_iter(watched.iter().map(|it| &it.0));
    let question = Question::new(timed.model(), &[], &properties, Wanted::BadPrefix);
    let question =
        question.ok().filter(|it| it.alphabet.fits()).ok_or_else(|| too_large("its assertions"))?;
    let monitors = MonitorSet::new(&question.alphabet, &[], &Vec::from_iter(&question.asked));
    let mut graph = ZoneGraph::new(timed.model(), &question, strategy.budget);
    let reached =
        timed.sweep(&mut graph, Goal::Everything, 4 * MAX_LOCATIONS as u64, &mut Effort::default());
    if !reached.is_complete {
        return Err(too_large("the search of its zones was ended by a limit"));
    }
    let mut writer = Writer {
        listed: graph.successors.edges.locations.len() as u32,
        monitors: monitors.map_err(|_| too_large("the automaton of an assertion"))?,
        labels: watched.iter().map(|it| labels[it.1].1.as_str()).collect(),
        nodes: IndexSet::new(),
        clocks: IndexMap::new(),
        locations: String::new(),
        edges: IndexSet::new(),
        greatest: 0,
    };
    writer.monitors.follows_every_run = true;
    writer.write(&mut graph).map_err(|_| too_large(&format!("over {MAX_LOCATIONS} locations")))?;
    if writer.greatest > MAX_CONSTANT {
        return Err(too_large("its times are too fine for their length"));
    }
    let text = writer.file(&labels, Time::from_nanos(question.unit));
    Ok(TimedAutomaton { text, labels, warnings })
}

struct Writer<'a> {
    /// The locations below this number were reached.
    listed: u32,
    monitors: MonitorSet,
    /// The label of each watched property.
    labels: Vec<&'a str>,
    /// A location and a state of the monitors.
    nodes: IndexSet<(u32, u32)>,
    /// The name of each clock, and whose it is.
    clocks: IndexMap<String, String>,
    locations: String,
    edges: IndexSet<String>,
    greatest: i64,
}

impl Writer<'_> {
    fn write(&mut self, graph: &mut ZoneGraph) -> Result<(), Limit> {
        let ZoneGraph { successors, zones, .. } = graph;
        let mut zones = zones.lock();
        self.nodes.insert((successors.start(&mut zones).0, 0));
        (successors.edges.mode.keeps_details, successors.edges.mode.is_frozen) = (true, true);
        let (mut source, mut target, mut list) =
            (Location::default(), Location::default(), ClockList::default());
        let mut at = 0;
        while let Some(&(location, tag)) = self.nodes.get_index(at) {
            successors.edges.locations.load(location, &mut source);
            successors.edges.locations.clocks(&source, &mut list);
            let names = self.clock_names(successors.edges.model, &source);
            successors.expand(location, zones.add(&Zone::universe(names.len())), &mut zones)?;
            let invariant = self.conjunction(&list.invariant, &names);
            let attributes = [
                (at == 0).then(|| "initial:".to_owned()),
                source.is_urgent().then(|| "urgent:".to_owned()),
                (!invariant.is_empty()).then(|| format!("invariant:{invariant}")),
                successors.is_deadlock().then(|| "labels:deadlock".to_owned()),
            ];
            let attributes = Vec::from_iter(attributes.into_iter().flatten()).join(" : ");
            let _infallible = writeln!(self.locations, "location:model:l{at}{{{attributes}}}");
            let edges = &successors.edges;
            for detail in edges.faulty.iter().map(|it| &it.detail) {
                self.edge(at, "range_error", detail, &names, &[]);
            }
            for (edge, detail) in edges.found.iter().zip(&edges.details) {
                let step = self.monitors.step(tag, edge.letter)?;
                for property in (0..self.labels.len()).filter(|it| step.violated >> it & 1 != 0) {
                    self.edge(at, self.labels[property], detail, &names, &[]);
                }
                if edge.location >= self.listed {
                    self.edge(at, "unlisted", detail, &names, &[]);
                } else if let Some(tag) = step.next {
                    edges.locations.load(edge.location, &mut target);
                    let (to, after) = (
                        self.nodes.insert_full((edge.location, tag)).0,
                        self.clock_names(edges.model, &target),
                    );
                    self.edge(at, &format!("l{to}"), detail, &names, &after);
                }
            }
            at += 1;
            if self.nodes.len() > MAX_LOCATIONS {
                return Err(Limit::States);
            }
        }
        Ok(())
    }

    /// The name of each clock of a location, by its number.
    fn clock_names(&mut self, model: &fedcheck_devs::Model, location: &Location) -> Vec<String> {
        let mut names = vec![String::new()];
        let mut add = |clock: usize, name: String, owner: &str| {
            if clock != 0 {
                self.clocks.entry(name.clone()).or_insert_with(|| owner.into());
                names.push(name);
            }
        };
        for running in &location.running {
            let rule = running.timer.rule;
            add(running.clock, format!("x{}", rule.0), &model.rules()[rule.index()].name);
        }
        for (at, clock) in location.elapsed.iter().enumerate() {
            add(clock.unwrap_or(0), format!("e{at}"), "elapsed");
        }
        for (at, state) in location.observers.iter().enumerate() {
            for (entry, &clock) in state.entries.iter().enumerate() {
                add(clock, format!("o{at}_{entry}"), "a time bound");
            }
        }
        names
    }

    fn conjunction(&mut self, guards: &[Guard], names: &[String]) -> String {
        let mut parts = IndexSet::new();
        for guard in guards.iter().filter(|it| it.clock != 0) {
            let (sign, constant) =
                if guard.is_upper { ('<', guard.bound >> 1) } else { ('>', -(guard.bound >> 1)) };
            let or_equal = if guard.bound & 1 == 1 { "=" } else { "" };
            self.greatest = self.greatest.max(constant);
            parts.insert(format!("{}{sign}{or_equal}{constant}", names[guard.clock]));
        }
        Vec::from_iter(parts).join("&&")
    }

    fn edge(
        &mut self,
        from: usize,
        to: &str,
        detail: &Detail,
        before: &[String],
        after: &[String],
    ) {
        let guard = self.conjunction(&detail.guards, before);
        // An entry only moves towards the front of its queue, so no value is lost before it is copied.
        let updates =
            after.iter().zip(&detail.sources).skip(1).filter(|&(name, &it)| *name != before[it]);
        let updates = updates
            .map(|(name, &it)| format!("{name}={}", if it == 0 { "0" } else { &before[it] }));
        let updates = Vec::from_iter(updates).join(";");
        let attributes =
            [("provided", guard), ("do", updates)].into_iter().filter(|it| !it.1.is_empty());
        let attributes =
            Vec::from_iter(attributes.map(|(key, value)| format!("{key}:{value}"))).join(" : ");
        self.edges.insert(format!("edge:model:l{from}:{to}:step{{{attributes}}}\n"));
    }

    fn file(self, labels: &[(String, String)], unit: Time) -> String {
        let mut text = format!(
            "# Exported by fedcheck. A unit of time is {unit} s.\n# tck-reach -a covreach -l LABEL FILE\n\
             # The labels are deadlock, range_error, unlisted (never reachable), and one for each assertion.\n\
             system:model\nevent:step\nprocess:model\n"
        );
        for (name, owner) in &self.clocks {
            text += &format!("# {}\nclock:1:{name}\n", fedcheck_base::printable(owner));
        }
        text += &self.locations;
        let ends =
            ["range_error", "unlisted"].into_iter().chain(labels.iter().map(|it| it.1.as_str()));
        text.extend(ends.map(|label| format!("location:model:{label}{{labels:{label}}}\n")));
        if !self.locations.contains("labels:deadlock") {
            text += "location:model:deadlock{labels:deadlock}\n";
        }
        text.extend(self.edges);
        text
    }
}
