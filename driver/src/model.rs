//! Test models in the `.devs` language.
//!
//! In a model, a message is the number of its line in the scenario. Fields are compared outside.

use crate::primitive::{Primitive, PrimitiveKind, TestRole};
use crate::scenario::Scenario;
use fedcheck_base::{Time, printable};

const HOLD_SEND: &str = "
atomic holdSend(MESSAGE, HOLD)
  inports  start;
  outports out_Jmsg: Message, pass;
  state    phase: {PASSIVE, SEND, PASSED} = PASSIVE;
  internal send: phase == SEND after HOLD => emit out_Jmsg(MESSAGE), emit pass, phase := PASSED;
  external begin: on start => phase := SEND;
end
";

const TIMED_WAITS: &str = "
# Both ends of the window count. A message outside it is ignored, as any other is.
atomic waitReceive(ACCEPTS, OPENS, CLOSES, HAS_DEADLINE = true)
  inports  start, in_Jmsg: Message;
  outports pass;
  state    phase: {PASSIVE, EARLY, WAIT, SUCCESS, PASSED, FAILED} = PASSIVE;
  internal open: phase == EARLY after OPENS => phase := WAIT;
           time_out: HAS_DEADLINE && (phase == EARLY || phase == WAIT)
             after CLOSES + 0.000000001s => phase := FAILED;
           hand_over: phase == SUCCESS => emit pass, phase := PASSED;
  external begin: on start => phase := if OPENS > 0 then EARLY else WAIT;
           accept: phase == WAIT && contains(ACCEPTS, m) on in_Jmsg(m) => phase := SUCCESS;
end
";

/// A run hands a wait what is due before it hands it a message. A proof breaks that tie both ways,
/// so here the window opens a nanosecond early.
pub(crate) const PROVED_WAITS: &str = "
# Both ends of the window count. A message outside it is ignored, as any other is.
atomic waitReceive(ACCEPTS, OPENS, CLOSES, HAS_DEADLINE = true)
  inports  start, in_Jmsg: Message;
  outports pass;
  state    phase: {PASSIVE, EARLY, WAIT, SUCCESS, PASSED, FAILED} = PASSIVE;
  internal open: for i in 1..1 if OPENS > 0: phase == EARLY after OPENS - 1ns => phase := WAIT;
           hand_over: phase == SUCCESS => emit pass, phase := PASSED;
           time_out: HAS_DEADLINE && (phase == EARLY || phase == WAIT) after CLOSES + 1ns => phase := FAILED;
  external begin: on start => phase := if OPENS > 0 then EARLY else WAIT;
           hear: on in_Jmsg(m) => if phase == WAIT && contains(ACCEPTS, m) then phase := SUCCESS end;
end
";

pub(crate) const UNTIMED_WAITS: &str = "
# It has no deadline, so a message that never comes is a deadlock.
atomic waitReceive(ACCEPTS)
  inports  start, in_Jmsg: Message;
  outports pass;
  state    phase: {PASSIVE, WAIT, SUCCESS, PASSED} = PASSIVE;
  internal hand_over: phase == SUCCESS => emit pass, phase := PASSED;
  external begin: on start => phase := WAIT;
           hear: on in_Jmsg(m) => if phase == WAIT && contains(ACCEPTS, m) then phase := SUCCESS end;
end
";

const WAIT_NOT_RECEIVE: &str = "
atomic waitNotReceive(FORBIDS, LENGTH)
  inports  start, in_Jmsg: Message;
  outports pass;
  state    phase: {PASSIVE, WAIT, PASSED, FAILED} = PASSIVE;
  internal hand_over: phase == WAIT after LENGTH => emit pass, phase := PASSED;
  external begin: on start => phase := WAIT;
           hear: on in_Jmsg(m) => if phase == WAIT && contains(FORBIDS, m) then phase := FAILED end;
end
";

/// The model that a run executes.
pub(crate) fn timed(scenario: &Scenario, role: TestRole, primitives: &[Primitive]) -> String {
    let (name, what) = match role {
        TestRole::Driver | TestRole::Reactive => ("Driver", "test model"),
        TestRole::Passive => ("Detector", "test detector"),
        TestRole::System => ("StandIn", "stand-in"),
    };
    let side = CompositeModel { name, scenario, primitives, first_number: 1, is_timed: true };
    let heading = format!("# The {what} of {}.\n", printable(&scenario.file));
    heading
        + &prelude(scenario.lines.len(), TIMED_WAITS)
        + &side.text(|primitive| vec![primitive.line + 1])
}

pub(crate) fn prelude(messages: usize, waits: &str) -> String {
    format!(
        "\n# A message is its place in the scenario; 0 is any other.\ntype Message = 0..{messages};\n\
         {HOLD_SEND}{waits}{WAIT_NOT_RECEIVE}"
    )
}

/// A composite test model.
pub(crate) struct CompositeModel<'a> {
    pub name: &'a str,
    pub scenario: &'a Scenario,
    pub primitives: &'a [Primitive],
    /// The number of the message in the scenario's first line.
    pub first_number: usize,
    pub is_timed: bool,
}

impl CompositeModel<'_> {
    /// `heeds` gives the messages that a wait accepts, or that a silence forbids.
    pub fn text(&self, heeds: impl Fn(&Primitive) -> Vec<usize>) -> String {
        let (mut text, mut basics) = (String::new(), Vec::new());
        for primitives in self.primitives.chunk_by(|a, b| a.basic == b.basic) {
            let parts: Vec<_> =
                primitives.iter().map(|primitive| self.part(primitive, &heeds)).collect();
            let model = format!("{}Basic{}", self.name, primitives[0].basic);
            text += &cascade(&model, &parts);
            let (name, sends) = (format!("basic{}", primitives[0].basic), parts.len() > 1);
            let pair = &self.scenario.pairs[self.scenario.lines[primitives[0].line].pair];
            basics.push(Part { name, model, sends, listens: true, remark: pair.name.clone() });
        }
        text + &cascade(self.name, &basics)
    }

    fn part(&self, primitive: &Primitive, heeds: &impl Fn(&Primitive) -> Vec<usize>) -> Part {
        let seconds = |time: Time| format!("{time}s");
        let heeded = || format!("{:?}", heeds(primitive));
        let model = match primitive.action {
            PrimitiveKind::Send { after } => {
                format!("holdSend({}, {})", self.first_number + primitive.line, seconds(after))
            }
            PrimitiveKind::Wait { .. } if !self.is_timed => format!("waitReceive({})", heeded()),
            PrimitiveKind::Wait { closes: None, .. } => {
                format!("waitReceive({}, 0s, 0s, HAS_DEADLINE = false)", heeded())
            }
            PrimitiveKind::Wait { opens, closes: Some(closes) } => {
                format!("waitReceive({}, {}, {})", heeded(), seconds(opens), seconds(closes))
            }
            PrimitiveKind::Forbid { length } => {
                format!("waitNotReceive({}, {})", heeded(), seconds(length))
            }
            PrimitiveKind::Rest { length } => format!("waitNotReceive([], {})", seconds(length)),
        };
        let line = &self.scenario.lines[primitive.line];
        let remark = match primitive.action {
            PrimitiveKind::Rest { .. } => "a basic test model ends with a wait".into(),
            _ => format!(
                "{}, line {}",
                line.message.as_ref().map_or("any message", |name| name.as_str()),
                line.span.line()
            ),
        };
        let sends = matches!(primitive.action, PrimitiveKind::Send { .. });
        Part { name: primitive.name(), model, sends, listens: !sends, remark }
    }
}

struct Part {
    name: String,
    model: String,
    sends: bool,
    listens: bool,
    remark: String,
}

/// A coupled model in which each part starts the next when it passes.
fn cascade(name: &str, parts: &[Part]) -> String {
    let component =
        |part: &Part| format!("{}: {};  # {}", part.name, part.model, printable(&part.remark));
    let (mut couplings, mut cue) = (Vec::new(), "start".to_string());
    for Part { name, sends, listens, .. } in parts {
        couplings.push(format!("{cue} -> {name}.start;"));
        couplings.extend(sends.then(|| format!("{name}.out_Jmsg -> out_Jmsg;")));
        couplings.extend(listens.then(|| format!("in_Jmsg -> {name}.in_Jmsg;")));
        cue = format!("{name}.pass");
    }
    couplings.push(format!("{cue} -> pass;"));
    let output = if parts.iter().any(|part| part.sends) { "out_Jmsg: Message, " } else { "" };
    let [components, couplings] = [parts.iter().map(component).collect(), couplings]
        .map(|lines: Vec<_>| lines.join("\n             "));
    format!(
        "\ncoupled {name}\n  inports    start, in_Jmsg: Message;\n  outports   {output}pass;\n  \
         components {components}\n  couplings  {couplings}\nend\n"
    )
}
