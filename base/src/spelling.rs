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
}

/// How `written` fits `real`, exactly or as a suffix.
pub fn fit(written: &str, real: &str) -> Option<Fit> {
    match real.strip_suffix(written)? {
        "" => Some(Fit::Exact),
        path => path.ends_with('.').then_some(Fit::Suffix),
    }
}

/// As [`fit`], but `Track Number` is also `track_number`.
pub fn fit_header(written: &str, real: &str) -> Option<Fit> {
    fit(written, real).or_else(|| folded(written).eq(folded(real)).then_some(Fit::Loose))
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
    let suffixes = real.match_indices('.').map(|(at, _)| &real[at + 1..]);
    std::iter::once(real).chain(suffixes).map(key)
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
    fn only_a_near_name_is_suggested() {
        assert_eq!(nearest("lenght", ["queue.length", "queue.last"]), Some("queue.length"));
        assert_eq!(nearest("altitude", ["queue.length"]), None);
        assert_eq!((nearest("p", ["q"]), nearest("p", ["q", "P"])), (None, Some("P")));
    }
}
