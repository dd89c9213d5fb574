//! The analysis of random rule sets, against the definitions.

use fedcheck_base::Source;
use fedcheck_driver::rules::RuleSet;
use fedcheck_testing::check;
use proptest::collection::{btree_set, vec};
use std::collections::BTreeSet;

/// The variables that a rule reads, and those that it writes.
type Access = (BTreeSet<u8>, BTreeSet<u8>);

/// Each rule's name is `r` and its number.
fn rule_set(rules: &[Access]) -> RuleSet {
    let vars = |all: &BTreeSet<u8>| all.iter().map(|n| format!("<var name='v{n}'/>")).collect();
    let mut text = String::from("<RuleSet>");
    for (at, (reads, writes)) in rules.iter().enumerate() {
        let (reads, writes): (String, String) = (vars(reads), vars(writes));
        text += &format!(
            "<rule name='r{at}'><condition txt='if'>{reads}</condition>\
             <action txt='then'>{writes}</action></rule>"
        );
    }
    RuleSet::parse(&[Source::new("r.xml", &(text + "</RuleSet>"))]).unwrap().0
}

fn numbers(names: &[&str]) -> Vec<usize> {
    names.iter().map(|name| name[1..].parse().unwrap()).collect()
}

/// Every way to go on from `path` with no repeat, until it cannot go on.
fn longest_paths(path: Vec<usize>, edges: &BTreeSet<(usize, usize)>) -> Vec<Vec<usize>> {
    let onward = edges.iter().filter(|(from, to)| path.last() == Some(from) && !path.contains(to));
    let longer: Vec<_> =
        onward.flat_map(|&(_, to)| longest_paths([&path[..], &[to]].concat(), edges)).collect();
    if longer.is_empty() { vec![path] } else { longer }
}

#[test]
fn dependencies_levels_cycles_and_sequences_are_those_of_the_definitions() {
    let (variables, mut cycles_seen) = (|| btree_set(0..6u8, 0..3), 0);
    check(300, vec((variables(), variables()), 1..7), |rules| {
        let (set, all) = (rule_set(&rules), || 0..rules.len());
        let analysis = set.analyse(100_000).unwrap();

        let pairs = all().flat_map(|from| all().map(move |to| (from, to)));
        let edges: BTreeSet<_> =
            pairs.filter(|&(from, to)| !rules[from].1.is_disjoint(&rules[to].0)).collect();
        let found = analysis.dependencies.iter().map(|link| numbers(&[link.from, link.to]));
        assert!(found.map(|ends| (ends[0], ends[1])).eq(edges.iter().copied()));

        let paths: Vec<_> = all().map(|rule| longest_paths(vec![rule], &edges)).collect();
        let reaches = |from: usize, to| paths[from].iter().any(|path| path.contains(&to));
        let group = |rule| all().filter(move |&it| reaches(rule, it) && reaches(it, rule));
        let on_cycle = all().filter(|&rule| group(rule).any(|it| edges.contains(&(it, rule))));
        let cycles: BTreeSet<Vec<_>> = on_cycle.map(|rule| group(rule).collect()).collect();
        assert!(analysis.cycles.iter().map(|it| numbers(&it.rules)).eq(cycles.iter().cloned()));
        for path in analysis.cycles.iter().map(|cycle| numbers(&cycle.path)) {
            assert!(path.len() > 1 && path.first() == path.last());
            assert!(path.windows(2).all(|ends| edges.contains(&(ends[0], ends[1]))));
        }
        cycles_seen += cycles.len();

        let levels: Vec<_> = analysis.levels.iter().map(|names| numbers(names)).collect();
        let level = |rule| levels.iter().position(|level| level.contains(&rule)).unwrap();
        for rule in all() {
            let is_inside = |other| group(rule).any(|member| member == other);
            let entering = edges.iter().filter(|&&(from, to)| is_inside(to) && !is_inside(from));
            assert_eq!(level(rule), entering.map(|edge| level(edge.0) + 1).max().unwrap_or(0));
        }

        let mut sequences: Vec<_> = analysis.sequences.iter().map(|names| numbers(names)).collect();
        sequences.sort();
        assert_eq!(sequences, Vec::from_iter(levels[0].iter().flat_map(|&it| paths[it].clone())));
    });
    assert!(cycles_seen > 100, "{cycles_seen}");
}
