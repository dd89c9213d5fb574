//! Matching the names in an assertion with the names of a model or a run.

/// How well a written name fits a real one. A better fit is less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// They are the same.
    Exact,
    /// They differ as column headers do: in case, and in spaces, hyphens or underscores.
    Loose,
    /// The written name is the end of the real one, after a dot.
    Suffix,
    /// It fits exactly or loosely, once the real name's unit is left off: `alt` and `Alt (ft)`.
    WithoutUnit,
    /// It is a suffix, once the unit is left off: `alt` and `ball.alt {m}`.
    SuffixWithoutUnit,
}

/// How `written` fits `real`, exactly or as a suffix.
pub fn fit(written: &str, real: &str) -> Option<Fit> {
    match real.strip_suffix(written)? {
        "" => Some(Fit::Exact),
        path => path.ends_with('.').then_some(Fit::Suffix),
    }
}

/// As [`fit`], but `Track Number` is also `track_number`, and `Alt (ft)` is `alt`.
pub fn fit_header(written: &str, real: &str) -> Option<Fit> {
    let loosely = |real| {
        fit(written, real).or_else(|| folded(written).eq(folded(real)).then_some(Fit::Loose))
    };
    loosely(real).or_else(|| match loosely(without_unit(real)?)? {
        Fit::Suffix => Some(Fit::SuffixWithoutUnit),
        _ => Some(Fit::WithoutUnit),
    })
}

/// Whether a name is meant for a J-message, rightly spelt or not: `J3.2`, `j3_2`, but not `J2000`.
pub fn is_j_message(name: &str) -> bool {
    let rest = name.strip_prefix(['J', 'j']).unwrap_or_default();
    let label = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    matches!(label.len(), 1 | 2) && label.bytes().all(|byte| byte.is_ascii_digit())
}

/// A heading without the unit in brackets at its end, if it has one. `items[0]` has none.
pub fn without_unit(heading: &str) -> Option<&str> {
    const BRACKETS: [(char, char); 4] =
        [('(', ')'), ('[', ']'), ('{', '}'), ('\u{ff08}', '\u{ff09}')];
    let (open, close) = BRACKETS.into_iter().find(|&(_, close)| heading.ends_with(close))?;
    let mut depth = 0;
    let (start, _) = heading.char_indices().rev().find(|&(_, c)| {
        depth += i32::from(c == close) - i32::from(c == open);
        depth == 0
    })?;
    let (name, unit) = (heading[..start].trim_end(), &heading[start..]);
    // Trick writes `{1}` for a pure number.
    let is_index = open != '{' && unit.chars().all(|c| c.is_ascii_digit() || "()[], ".contains(c));
    (!is_index && !name.is_empty()).then_some(name)
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    let is_gap = |c: char| c.is_whitespace() || c == '_' || c == '-';
    name.chars().filter(move |&c| !is_gap(c)).flat_map(char::to_lowercase)
}

/// What to look a written name up by. It is among the [`keys`] of every name that it fits.
pub fn key(written: &str) -> String {
    folded(written).collect()
}

/// What to index a real name by.
pub fn keys(real: &str) -> impl Iterator<Item = String> {
    std::iter::once(real).chain(without_unit(real)).flat_map(|name| {
        let suffixes = name.match_indices('.').map(|(at, _)| &name[at + 1..]);
        std::iter::once(name).chain(suffixes).map(key)
    })
}

/// The positions of the names that `written` fits best. More than one means that it is ambiguous.
pub fn best_fits<'a>(written: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<usize> {
    let fits =
        names.into_iter().enumerate().filter_map(|(at, real)| Some((fit(written, real)?, at)));
    let fits: Vec<_> = fits.collect();
    let best = fits.iter().map(|&(fit, _)| fit).min();
    fits.into_iter().filter(|&(fit, _)| Some(fit) == best).map(|(_, at)| at).collect()
}

/// The known name, or one with a suffix, that `wrong` is most likely a slip for.
pub fn nearest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    let length = wrong.chars().count();
    let allowed = length.div_ceil(3).min(length.saturating_sub(1));
    let distance = |name: &str| {
        let name = without_unit(name).filter(|_| without_unit(&wrong).is_none()).unwrap_or(name);
        let name = name.to_lowercase();
        let suffixes = name.match_indices('.').map(|(at, _)| &name[at + 1..]);
        std::iter::once(name.as_str())
            .chain(suffixes)
            .filter(|part| part.chars().count().abs_diff(length) <= allowed)
            .map(|part| strsim::osa_distance(&wrong, part))
            .min()
    };
    let scored = known.into_iter().filter_map(|name| Some((distance(name)?, name)));
    scored.min().filter(|&(distance, _)| distance <= allowed).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_name_beats_a_suffix() {
        let names = ["queue.done", "done", "server.done", "undone"];
        assert_eq!(best_fits("done", names), [1]);
        assert_eq!(best_fits("done", ["a.done", "b.done", "undone"]), [0, 1]);
    }

    #[test]
    fn headers_fit_loosely() {
        assert_eq!(fit_header("track_number", "Track Number"), Some(Fit::Loose));
        assert_eq!(fit("track_number", "Track Number"), None);
    }

    #[test]
    fn a_unit_may_be_left_off_and_the_keys_agree() {
        for (written, real, expected) in [
            ("alt", "Alt (ft)", Some(Fit::WithoutUnit)),
            ("ground_speed", "Ground Speed[m/s]", Some(Fit::WithoutUnit)),
            ("a", "a (m/(s*s))", Some(Fit::WithoutUnit)),
            ("ball.pos[0]", "ball.pos[0] {1}", Some(Fit::WithoutUnit)),
            ("alt", "ball.alt {m}", Some(Fit::SuffixWithoutUnit)),
            ("Alt (ft)", "Alt (ft)", Some(Fit::Exact)),
            ("Alt (m)", "Alt (ft)", None),
            ("items", "items[0]", None),
            ("cell", "cell(0,1)", None),
        ] {
            assert_eq!(fit_header(written, real), expected, "{written} {real}");
            assert_eq!(keys(real).any(|it| it == key(written)), expected.is_some(), "{real}");
        }
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        assert_eq!(nearest("lenght", ["queue.length", "queue.last"]), Some("queue.length"));
        assert_eq!(nearest("altitude", ["queue.length"]), None);
        assert_eq!((nearest("p", ["q"]), nearest("p", ["q", "P"])), (None, Some("P")));
    }
}
