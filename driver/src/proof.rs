//! A driver and a stand-in as one model, with the assertions that `verify` proves of it.

use crate::message::JMessage;
use crate::model::{CompositeModel, PROVED_WAITS, UNTIMED_WAITS, prelude};
use crate::pattern::{Pattern, Sender};
use crate::primitive::{Primitive, PrimitiveKind, TestRole, primitives};
use crate::scenario::{Line, LineKind, Scenario};
use fedcheck_base::printable;
use fedcheck_wire::link16::Stn;

const CONTROL: &str = "
# It starts both sides, and idles once both have passed, so that the end is no deadlock.
atomic Control
  inports  pass;
  outports start;
  state    has_begun: bool = false;
           passed: 0..2 = 0;
  internal begin: !has_begun => emit start, has_begun := true;
           idle: passed == 2 after 1h => skip;
  external count: on pass => passed := passed + 1;
end

coupled Test
  components control: Control;
             driver: Driver;
             system: StandIn;
  couplings  control.start -> driver.start, system.start;
             driver.pass -> control.pass;
             system.pass -> control.pass;
";

/// The driver of one scenario, coupled to the stand-in of the same or another.
pub struct Coupling<'a> {
    sides: [(&'a Scenario, Vec<Primitive>); 2],
    is_own: bool,
}

fn is_send(primitive: &&Primitive) -> bool {
    matches!(primitive.action, PrimitiveKind::Send { .. })
}

impl<'a> Coupling<'a> {
    /// With no `other`, the stand-in is the scenario's own.
    pub fn new(scenario: &'a Scenario, other: Option<&'a Scenario>) -> Coupling<'a> {
        let sides = [(scenario, TestRole::Driver), (other.unwrap_or(scenario), TestRole::System)];
        Coupling {
            sides: sides.map(|(scenario, role)| (scenario, primitives(scenario, role))),
            is_own: other.is_none(),
        }
    }

    /// The model in the `.devs` language. An untimed proof tries every timing, so only for a timed
    /// one do its waits have their deadlines.
    pub fn model(&self, has_deadlines: bool) -> String {
        let [(ours, _), (theirs, _)] = self.sides;
        let firsts = [1, if self.is_own { 1 } else { ours.lines.len() + 1 }];
        let files = [ours, theirs].map(|scenario| printable(&scenario.file));
        let mut text =
            format!("# The test model of {}, coupled to the stand-in of {}.\n", files[0], files[1]);
        let waits = if has_deadlines { PROVED_WAITS } else { UNTIMED_WAITS };
        text += &prelude(firsts[1] + theirs.lines.len() - 1, waits);
        let mut links = String::new();
        // A model has one system, so only the driver's units need telling apart.
        let drivers = [&ours.drivers[..], theirs.drivers_against(ours)];
        let sender = |side: usize, line: &Line| match line.kind {
            LineKind::Input => drivers[side][line.unit],
            _ => Stn::default(),
        };
        for (at, (name, link)) in
            [("Driver", "driver.out_Jmsg -> system"), ("StandIn", "system.out_Jmsg -> driver")]
                .into_iter()
                .enumerate()
        {
            let ((scenario, primitives), peer) = (&self.sides[at], &self.sides[1 - at]);
            let sent: Vec<_> = peer
                .1
                .iter()
                .filter(is_send)
                .filter_map(|send| {
                    let line = &peer.0.lines[send.line];
                    Some((send.line, as_sent(peer.0, line, sender(1 - at, line))?))
                })
                .collect();
            let side = CompositeModel {
                name,
                scenario,
                primitives,
                first_number: firsts[at],
                is_timed: has_deadlines,
            };
            text += &side.text(|primitive| {
                let line = &scenario.lines[primitive.line];
                let pattern = Pattern {
                    name: line.message.clone(),
                    sender: Sender::Unit(sender(at, line)),
                    fields: line.fields.clone(),
                };
                let matching = sent.iter().filter(|(_, message)| pattern.matches(message));
                matching.map(|(line, _)| firsts[1 - at] + line).collect()
            });
            links.extend(
                primitives.iter().find(is_send).map(|_| format!("             {link}.in_Jmsg;\n")),
            );
        }
        text + CONTROL + &links + "end\n"
    }

    /// Assertions that the model is free of deadlock and keeps the scenario's order.
    pub fn assertions(&self) -> String {
        let [(scenario, driver), (_, system)] = &self.sides;
        let named =
            || driver.iter().map(|p| ("driver", p)).chain(system.iter().map(|p| ("system", p)));
        let any =
            |all: Vec<String>| if all.is_empty() { "false".into() } else { all.join("\n    || ") };
        let sends = named()
            .filter(|(_, p)| is_send(p))
            .map(|(side, p)| format!("{side}.{}.out_Jmsg", p.path()));
        let waits = named().filter(|(_, p)| matches!(p.action, PrimitiveKind::Wait { .. }));
        let handovers = waits.map(|(side, p)| format!("{side}.{}.phase == SUCCESS", p.path()));
        let mut text = format!(
            "# The order of {}, for its coupled model.\n\nlet sending = {};\nlet handing_over = {};\n\n\
             assume instant_handover \"One wait starts the next in no time\":\n    \
             always (handing_over -> next !sending);\n",
            printable(&scenario.file),
            any(sends.collect()),
            any(handovers.collect()),
        );
        let own_send = |line| system.iter().filter(is_send).find(|p| self.is_own && p.line == line);
        for silence in driver.iter().filter(|p| matches!(p.action, PrimitiveKind::Forbid { .. })) {
            let next = (silence.line..scenario.lines.len())
                .find(|&at| scenario.lines[at].kind != LineKind::NoOutput);
            text.extend(next.and_then(own_send).map(|send| {
                format!(
                    "\nassume {}_lasts \"The stand-in holds its next output for at least the silence\":\n    \
                     always (driver.{}.phase == WAIT -> next !system.{}.out_Jmsg);\n",
                    silence.name(),
                    silence.path(),
                    send.path()
                )
            }));
        }
        text += "\nassert no_deadlock: always !deadlock;\n\nassert both_pass: eventually control.passed == 2;\n";
        let mut before = "control.start".to_string();
        for primitive in driver.iter().filter(|p| !matches!(p.action, PrimitiveKind::Rest { .. })) {
            let event = match own_send(primitive.line) {
                Some(send) => format!("system.{}.out_Jmsg", send.path()),
                None => format!("driver.{}.pass", primitive.path()),
            };
            text += &format!(
                "\nassert order_{} \"Line {} happens once, in its turn\":\n    eventually {event}\n    \
                 && always ({event} -> previously (once {before} && !once {event}));\n",
                primitive.line + 1,
                place(scenario, primitive.line),
            );
            before = event;
        }
        text
    }
}

/// The number of a line in the file, with its turn if it is repeated.
fn place(scenario: &Scenario, at: usize) -> String {
    let (line, number) = (&scenario.lines[at], scenario.lines[at].span.line());
    let is_turn = |other: &&Line| other.is_written_with(line);
    let before = scenario.lines[..at].iter().rev().take_while(is_turn).count();
    match before + scenario.lines[at..].iter().take_while(is_turn).count() {
        1 => number.to_string(),
        turns => format!("{number} ({} of {turns})", before + 1),
    }
}

fn as_sent(scenario: &Scenario, line: &Line, stn: Stn) -> Option<JMessage> {
    let dictionary = &scenario.dictionary;
    let fields: Vec<_> =
        line.fields.iter().map(|field| (field.name.as_str(), field.value.clone())).collect();
    let words = dictionary.encode(line.message.clone()?.as_str(), &fields).ok()?;
    Some(JMessage::decode(line.message.clone()?, stn, &words, dictionary))
}
