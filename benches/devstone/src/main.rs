//! The simulator beside the xdevs crate, on the DEVStone models LI, HI and HO with no busy work.
//!
//! cargo run --release --manifest-path benches/devstone/Cargo.toml

use cpu_time::ThreadTime;
use fedcheck_base::Source;
use fedcheck_devs::{Model, Simulator};
use xdevs::devstone::{HI, HO, LI};
use xdevs::simulation::RootCoordinator;

const REPEATS: usize = 5;

/// Each level holds the next one and `width - 1` atomic models. HI and HO chain those, and HO
/// also has a second input and a second output.
fn text(kind: &str, width: usize, depth: usize) -> String {
    let ports = "inports in1: int, in2: int; outports out1: int, out2: int;";
    let mut text = format!(
        "semantics parallel;
         atomic Seed outports out: int; state active: bool = true;
           internal active => active := false, emit out(0); end
         atomic Work inports in: int; outports out: int; state active: bool = false; events: int = 0;
           internal active => active := false, emit out(events);
           external on in => active := true, events := events + 1; end
         coupled L1 {ports} components w: Work; couplings in1 -> w.in; w.out -> out1; end\n"
    );
    let chain = format!("for i in 1..{width} - 2: w[i - 1].out -> w[i].in;");
    let each = format!("for i in 0..{width} - 2:");
    let couplings = match kind {
        "LI" => format!("{each} in1 -> w[i].in;"),
        "HI" => format!("{each} in1 -> w[i].in; {chain}"),
        _ => format!("in1 -> c.in2; {each} in2 -> w[i].in; {chain} {each} w[i].out -> out2;"),
    };
    for level in 2..=depth {
        text += &format!(
            "coupled L{level} {ports} components c: L{}; w[{width} - 1]: Work;
               couplings in1 -> c.in1; c.out1 -> out1; {couplings} end\n",
            level - 1
        );
    }
    text + &format!(
        "coupled Top components seed: Seed; c: L{depth}; couplings seed.out -> c.in1, c.in2; end"
    )
}

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = ThreadTime::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The seconds to build and to run, which must take `transitions`.
fn ours(kind: &str, width: usize, depth: usize, transitions: usize) -> [f64; 2] {
    let source = Source::new("devstone.devs", &text(kind, width, depth));
    let (build, model) = timed(|| Model::parse(&source).unwrap_or_else(|error| panic!("{error}")));
    let (run, taken) = timed(|| {
        let (mut simulator, mut taken) = (Simulator::new(&model, 0), 0);
        while let Some(step) = simulator.fire() {
            taken += step.rules().len() + step.receipts().len();
        }
        taken
    });
    assert_eq!(taken, transitions + 1, "the seed fires too");
    [build, run]
}

fn theirs(kind: &str, width: usize, depth: usize) -> [f64; 2] {
    let (build, mut root) = timed(|| {
        RootCoordinator::new(match kind {
            "LI" => LI::create(width, depth, 0, 0),
            "HI" => HI::create(width, depth, 0, 0),
            _ => HO::create(width, depth, 0, 0),
        })
    });
    [build, timed(|| root.simulate(f64::INFINITY)).0]
}

/// Noise only ever adds.
fn least(measure: impl Fn() -> [f64; 2]) -> [f64; 2] {
    (0..REPEATS).map(|_| measure()).fold([f64::MAX; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])])
}

fn main() {
    println!("| Model | Transitions | fedcheck, M/s | xdevs, M/s | Ratio | Ratio with building |");
    println!("|---|---|---|---|---|---|");
    for (kind, size) in [("LI", 200), ("HI", 50), ("HI", 200), ("HO", 50), ("HO", 200)] {
        let per_level = if kind == "LI" { size - 1 } else { (size - 1) * size / 2 };
        let transitions = 2 * (per_level * (size - 1) + 1);
        let [our_build, our_run] = least(|| ours(kind, size, size, transitions));
        let [their_build, their_run] = least(|| theirs(kind, size, size));
        let rate = |seconds: f64| transitions as f64 / seconds / 1e6;
        println!(
            "| {kind} {size} x {size} | {transitions} | {:.1} | {:.1} | {:.1} | {:.2} |",
            rate(our_run),
            rate(their_run),
            their_run / our_run,
            (their_build + their_run) / (our_build + our_run),
        );
    }
}
