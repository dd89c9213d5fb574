//! From the observer's episodes and measurements to the report's.

use crate::observed::{InputNames, bindings};
use fedcheck_base::{Step, spelling};
use fedcheck_logic::{Assertion, Atom, resolve};
use fedcheck_observer as observer;
use fedcheck_report::{
    Context, ContextRow, Episode, Plot, Point, ResponseTimes, Seconds, Site, Violation, Worst,
};
use fedcheck_wire::TableHeader;

/// How many fields are shown of steps that have no line.
const MAX_FIELDS: usize = 16;

const IDENTIFIERS: [&str; 4] = ["stn", "tn", "sender", "entity_id"];

impl InputNames {
    pub fn episode(
        &self,
        assertion: &Assertion,
        found: observer::Episode,
        violation: impl FnOnce(observer::Witness) -> Violation,
    ) -> Episode {
        let worst = |it: &observer::Worst| Worst {
            term: it.term.clone(),
            value: it.value.rounded().to_string(),
            limit: it.limit.rounded().to_string(),
            upper: it.is_upper,
            at: self.place(it.place),
        };
        Episode {
            last: self.place(found.last),
            count: found.count,
            cut: found.is_cut,
            worst: found.worst.iter().map(worst).collect(),
            context: (!found.steps.is_empty()).then(|| self.context(assertion, &found.steps)),
            first: violation(found.first),
        }
    }

    pub fn response_times(
        &self,
        assertion: &Assertion,
        found: observer::ResponseTimes,
    ) -> ResponseTimes {
        let (place, values) = found.slowest_at.unzip();
        ResponseTimes {
            allowed: Seconds(found.allowed),
            bound: assertion.duration(found.allowed),
            count: found.count,
            slowest: Seconds(found.slowest),
            least: Seconds(found.least),
            fastest: Seconds(found.fastest),
            raised: place.map(|place| self.place(place)),
            bindings: bindings(assertion, &values.unwrap_or_default()),
            bins: found.bins,
            bin_width: Seconds(found.bin_width),
        }
    }

    /// The steps under their table's header, if they share one; else their fields, or their lines.
    fn context(&self, assertion: &Assertion, steps: &[observer::NearbyStep]) -> Context {
        let headers: Vec<_> = steps.iter().map(|it| self.header_of(&it.step)).collect();
        let is_alike = |it: &Option<&TableHeader>| {
            it.map(|it| &it.columns) == headers[0].map(|it| &it.columns)
        };
        let header = headers[0].filter(|_| headers.iter().all(is_alike));
        let has_lines = steps.iter().any(|it| !it.step.text().is_empty());
        let fields = if has_lines { Vec::new() } else { fields_of(assertion, steps) };
        let row = |(near, own): (&observer::NearbyStep, &Option<&TableHeader>)| {
            let (step, line) = (&near.step, String::from_utf8_lossy(near.step.text()));
            let cells = match own.filter(|_| header.is_some()) {
                Some(own) => fedcheck_wire::cells_under(own, &line),
                None if !has_lines => cells_of(step, &fields),
                None if line.is_empty() => vec![Site::quote(&step.to_string())],
                None => vec![Site::quote(&line)],
            };
            let event = step.events().next().map(|(name, _)| name.to_string());
            ContextRow {
                at: Site { event, ..self.place(near.place) },
                cells,
                gap: near.follows_gap,
            }
        };
        let rows = steps.iter().zip(&headers).map(row).collect();
        let columns = match header {
            Some(header) => header.columns.clone(),
            None if has_lines => Vec::new(),
            None => ["event".into()].into_iter().chain(fields).collect(),
        };
        Context { columns, header: header.is_some(), rows }
    }

    fn header_of(&self, step: &Step) -> Option<&TableHeader> {
        let origin = step.origin();
        let mut above =
            self.headers.iter().filter(|it| it.input == origin.input && it.line < origin.position);
        above.next_back().filter(|header| !header.columns.is_empty() && !step.text().is_empty())
    }
}

/// The fields of the steps that the assertion reads, and the usual ones that say whose they are.
fn fields_of(assertion: &Assertion, steps: &[observer::NearbyStep]) -> Vec<String> {
    let written =
        assertion.atoms.iter().flat_map(Atom::references).map(|it| spelling::key(&it.text));
    let written: Vec<_> = written.collect();
    let mut fields: Vec<String> = Vec::new();
    for name in steps.iter().flat_map(|it| it.step.cells()).map(|cell| cell.name.as_str()) {
        let is_new = fields.len() < MAX_FIELDS && fields.iter().all(|known| known != name);
        if is_new
            && (IDENTIFIERS.contains(&name)
                || resolve::keys(name).any(|key| written.contains(&key)))
        {
            fields.push(name.into());
        }
    }
    fields
}

fn cells_of(step: &Step, fields: &[String]) -> Vec<String> {
    let events: Vec<_> = step.events().map(|(name, _)| name.as_str()).take(MAX_FIELDS).collect();
    let value = |field: &String| {
        let cell = step.cells().iter().find(|cell| cell.name.as_str() == field);
        cell.map(|cell| Site::quote(&cell.value.to_string())).unwrap_or_default()
    };
    [events.join(", ")].into_iter().chain(fields.iter().map(value)).collect()
}

pub fn plot(assertion: &Assertion, found: observer::Plot) -> Plot {
    let point = |it: observer::Point| Point {
        time: Seconds(it.time),
        value: it.value,
        lower: it.lower,
        upper: it.upper,
        breach: it.is_breach,
    };
    let has_events = assertion.atoms.iter().any(|atom| matches!(atom, Atom::Event(..)));
    Plot {
        run: 0,
        term: assertion.show_term(&found.term, &[]),
        // Under a condition, a line would run through the times at which that does not hold.
        scattered: has_events
            || !assertion.parameters.is_empty()
            || (assertion.trigger().is_some() && !found.is_conditional),
        samples: found.samples,
        infinite: found.infinite,
        conditional: found.is_conditional,
        points: found.points.into_iter().map(point).collect(),
    }
}
