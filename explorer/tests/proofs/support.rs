//! Short ways to ask for a proof.

use fedcheck_base::{Source, Verdict};
use fedcheck_devs::Model;
use fedcheck_explorer::{Counterexample, Fairness, Proof, SearchOptions, verify};
use fedcheck_logic::Spec;

pub const FAIRNESS: [Fairness; 3] = [Fairness::None, Fairness::Weak, Fairness::Strong];

pub fn model(text: &str) -> Model {
    Model::parse(&Source::new("test.devs", text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A file of statements, one formula, or nothing.
pub fn spec(text: &str) -> Spec {
    if text.is_empty() {
        return Spec::default();
    }
    match text.contains(';') {
        true => Spec::parse(&Source::new("test.tl", text)),
        false => Spec::from_formula(text),
    }
    .unwrap_or_else(|error| panic!("{error}"))
}

pub fn options(change: impl FnOnce(&mut SearchOptions)) -> SearchOptions {
    let mut options = SearchOptions::default();
    options.threads = 1;
    options.max_memory = Some(4 << 30);
    change(&mut options);
    options
}

pub fn prove_with(model: &Model, text: &str, change: impl FnOnce(&mut SearchOptions)) -> Proof {
    verify(model, &spec(text), &options(change)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn prove(model: &Model, text: &str) -> Proof {
    prove_with(model, text, |_| ())
}

/// The verdict on the first assertion, which is the same with and without reduction.
pub fn verdict_under(model: &Model, text: &str, fairness: Fairness) -> Verdict {
    let [plain, reduced] = [false, true].map(|reduction| {
        prove_with(model, text, |it| (it.fairness, it.reduction) = (fairness, reduction)).assertions
            [0]
        .verdict
    });
    assert_eq!(plain, reduced, "{text}");
    plain
}

pub fn verdict(model: &Model, text: &str) -> Verdict {
    verdict_under(model, text, Fairness::Weak)
}

pub fn counterexample(model: &Model, text: &str) -> Counterexample {
    prove(model, text).assertions.remove(0).counterexample.unwrap_or_else(|| panic!("{text} holds"))
}

/// The first error, on one line.
pub fn refusal(model: &Model, text: &str) -> String {
    let errors = verify(model, &spec(text), &options(|_| ())).expect_err(text);
    errors.iter().next().unwrap().to_string()
}

/// A line of stages with flow control. It has 2 * 5^stages states.
pub fn pipeline(stages: usize) -> Model {
    let mut text = String::from(
        "atomic Source inports credit; outports item; state waits: bool = false;
           internal !waits => waits := true, emit item;
           external on credit => waits := false;
         end
         atomic Stage inports credit, take; outports free, item;
           state phase: 0..4 = 0; waits: bool = false;
           internal phase == 1 || phase == 2 => phase := phase + 1;
                    phase == 3 && !waits => phase := 4, waits := true, emit item;
                    phase == 4 => phase := 0, emit free;
           external phase == 0 on take => phase := 1;
                    on credit => waits := false;
         end
         atomic Sink inports take; outports free; state full: bool = false;
           internal full => full := false, emit free;
           external on take => full := true;
         end
         coupled Line components source: Source;",
    );
    let mut names = vec!["source".to_owned()];
    names.extend((0..stages).map(|at| format!("s{at}")));
    text.extend(names[1..].iter().map(|name| format!(" {name}: Stage;")));
    names.push("sink".into());
    text += " sink: Sink; couplings";
    for pair in names.windows(2) {
        text += &format!(" {0}.item -> {1}.take; {1}.free -> {0}.credit;", pair[0], pair[1]);
    }
    model(&(text + " end"))
}

pub const QUEUE: &str = "
const CAPACITY = 3;
type Kind = {MISSILE, AIRCRAFT};
atomic Queue
  inports  put: Kind, done;
  outports get: Kind;
  state    length: 0..CAPACITY = 0; last: Kind = MISSILE; ready: bool = true;
  internal length > 0 && ready => emit get(last), length := length - 1, ready := false;
  external length < CAPACITY on put(k) => length := length + 1, last := k;
           on done => ready := true;
end
atomic Server
  inports  job: Kind;
  outports done;
  state    status: {IDLE, BUSY} = IDLE;
  internal status == BUSY after 2s => emit done, status := IDLE;
  external on job(k) => status := BUSY;
end
coupled Line
  inports    threat: Kind;
  components queue: Queue; server: Server;
  couplings  threat -> queue.put; queue.get -> server.job; server.done -> queue.done;
end";
