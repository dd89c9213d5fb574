//! Random models, atoms and formulas, which shrink.

use crate::naive::Probe;
use crate::support::spec;
use fedcheck_devs::{Model, PortId, VariableId};
use fedcheck_logic::{Assertion, Bound, Formula};
use fedcheck_testing::{Choices, ModelText, Recipe, drawn, formulas};
use indexmap::IndexSet;
use proptest::{prelude::*, sample::Index};

pub fn loose_models() -> impl Strategy<Value = ModelText> {
    drawn(|random| {
        let count = random.usize(2..5);
        loose_model(random, count)
    })
}

/// Small components `c0`, `c1`... with few couplings, which is where reductions have room to go wrong.
pub fn loose_model(random: &mut Choices, count: usize) -> ModelText {
    let mut text = String::from("const TOP = 2;\n");
    for at in 0..count {
        text += &format!(
            "atomic C{at} inports a, b; outports o, p; state x: 0..2 = 0; y: 0..1 = 0;\n internal"
        );
        // In a component that stops, an order that is left out does not come round again.
        let stops = random.one_in(3);
        let mut pick = |all: &[&'static str]| random.pick(all);
        for from in 0..if stops { 2 } else { 4 } {
            let guard =
                ["x == 0", "x == 1", "x == 2", pick(&["false", "x == 0", "x == 1", "y == 1"])]
                    [from];
            let also = pick(&["", "", "", "", " && y == 0", " && y == 1"]);
            let to = ["1", "2", pick(&["0", "0", "0", "1", "2"]), pick(&["0", "2", "x"])][from];
            let more =
                pick(&["", "", ", emit o", ", emit o", ", emit p", ", y := 0", ", y := 1 - y"]);
            text += &format!(" {guard}{also} => x := {to}{more};\n");
        }
        text += " external";
        for port in
            ["a", "b", "a"].iter().take(2 + usize::from(pick(&["", "", "rival"]) == "rival"))
        {
            let guard = pick(&["", "", "x == 0", "x == 2", "y == 0"]);
            let action = pick(&["y := 1", "y := 1", "y := 0", "y := 1 - y", "x := 0", "x := 1"]);
            text += &format!(" {guard} on {port} => {action};\n");
        }
        text += "end\n";
    }
    let has_input = random.one_in(4);
    text += if has_input { "coupled Top inports go; components" } else { "coupled Top components" };
    text.extend((0..count).map(|at| format!(" c{at}: C{at};")));
    let mut couplings: IndexSet<_> =
        has_input.then(|| " go -> c0.a;".to_owned()).into_iter().collect();
    for _ in 0..random.usize(1..2 * count) {
        let from = random.usize(..count);
        let to = (from + random.usize(1..count)) % count;
        let (output, input) = (random.pick(&["o", "p"]), random.pick(&["a", "b"]));
        couplings.insert(format!(" c{from}.{output} -> c{to}.{input};"));
    }
    ModelText(format!("{text}\n couplings{}\nend\n", String::from_iter(couplings)))
}

/// A kind of probe, and its port, variable and code in whatever model it meets.
pub type ProbeSeed = (u8, [Index; 3]);

pub fn probe_seeds(states_only: bool) -> impl Strategy<Value = Vec<ProbeSeed>> {
    proptest::collection::vec((0..if states_only { 14u8 } else { 24 }, any::<[Index; 3]>()), 3)
}

/// Three different probes.
pub fn probes(model: &Model, seeds: &[ProbeSeed]) -> Vec<Probe> {
    let variables: Vec<_> = (0..model.variables().len() as u32).map(VariableId).collect();
    let is_digit = |it: &&VariableId| model.variables()[it.index()].name.as_str().ends_with(".x");
    let digits: Vec<_> = variables.iter().filter(is_digit).copied().collect();
    let ports: Vec<_> = model.ports().iter().zip(0..).filter(|(port, _)| port.is_coupled).collect();
    let probe = |&(kind, [port, variable, code]): &ProbeSeed| {
        let code = |size: u64| code.index(size as usize) as u64;
        match (kind, (!ports.is_empty()).then(|| *port.get(&ports))) {
            (13, _) => Probe::IsTop(*variable.get(&digits)),
            (14, _) => Probe::Deadlock,
            (15..17, Some((port, id))) if !port.fields.is_empty() => {
                Probe::CarriesCode(PortId(id), code(port.fields[0].1.size()))
            }
            (15..20, Some((_, id))) => Probe::Carries(PortId(id)),
            (20.., Some((_, id))) => {
                Probe::CarriesWhile(PortId(id), *variable.get(&digits), code(3))
            }
            // Often the first probe's variable, which leaves the rest of the model unseen.
            _ => {
                let variable = *if kind < 9 { seeds[0].1[1] } else { variable }.get(&variables);
                Probe::Is(variable, code(model.variables()[variable.index()].domain.size()))
            }
        }
    };
    let spare = (0..3).map(|code| Probe::Is(digits[0], code));
    seeds.iter().map(probe).chain(spare).collect::<IndexSet<_>>().into_iter().take(3).collect()
}

/// An assertion whose atoms are the probes, in order, to print formulas with.
pub fn printer(model: &Model, probes: &[Probe]) -> Assertion {
    let texts: Vec<_> = probes.iter().map(|probe| probe.text(model)).collect();
    spec(&texts.join(" || ")).statements.remove(0)
}

/// Often one of the forms that people write, as most others fail at once.
pub fn formula(past: bool) -> impl Strategy<Value = Formula> {
    let always = |f| Formula::Always(Bound::NONE, Box::new(f));
    let eventually = |f| Formula::Eventually(Bound::NONE, Box::new(f));
    let responds = move |f, g| always(Formula::Implies(Box::new(f), Box::new(g)));
    let part = |depth, future| {
        formulas(Recipe { atoms: 3, depth, future, past: past && future, timed: false })
    };
    prop_oneof![
        1 => part(2, false).prop_map(always),
        1 => part(1, false).prop_map(eventually),
        1 => part(1, false).prop_map(move |f| always(eventually(f))),
        1 => part(1, false).prop_map(move |f| eventually(always(f))),
        2 => (part(1, false), part(0, false)).prop_map(move |(f, g)| responds(f, eventually(g))),
        2 => (part(0, false), part(2, true)).prop_map(move |(f, g)| responds(f, g)),
        2 => part(3, true),
    ]
}
