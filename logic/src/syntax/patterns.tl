# Requirement patterns, after Dwyer, Avrunin and Corbett, "Patterns in Property Specifications for
# Finite-State Verification" (1999). A scope includes the step that opens it, and not the one that
# closes it. `before` and `between` apply only if the scope does close; `after_until` applies anyway.

# Whether the present step is in a scope that has opened and has not closed.
let inside(opening, closing) = !closing since (opening && !closing);

# `p` never happens.
let absence(p) = always !p;
let absence_before(p, closing) = eventually closing -> !p until closing;
let absence_after(p, opening) = always (once opening -> !p);
let absence_between(p, opening, closing) = always (inside(opening, closing) -> !p || always !closing);
let absence_after_until(p, opening, closing) = always (inside(opening, closing) -> !p);
let absence_within(p, opening, limit) = always (opening -> always[0, limit] !p);

# `p` holds throughout.
let universality(p) = always p;
let universality_before(p, closing) = absence_before(!p, closing);
let universality_after(p, opening) = absence_after(!p, opening);
let universality_between(p, opening, closing) = absence_between(!p, opening, closing);
let universality_after_until(p, opening, closing) = absence_after_until(!p, opening, closing);
let universality_within(p, opening, limit) = always (opening -> always[0, limit] p);

# `p` happens.
let existence(p) = eventually p;
let existence_before(p, closing) = !closing unless (p && !closing);
let existence_after(p, opening) = eventually opening -> eventually (opening && eventually p);
let existence_between(p, opening, closing) =
    always (opening && !closing -> !closing unless (p && !closing));
let existence_after_until(p, opening, closing) =
    always (opening && !closing -> !closing until (p && !closing));
let existence_within(p, limit) = eventually[0, limit] p;

# Each `cause` is followed by `effect`.
let response(cause, effect) = always (cause -> eventually effect);
let response_before(cause, effect, closing) =
    response_between(cause, effect, !previously true, closing);
let response_after(cause, effect, opening) = response(cause && once opening, effect);
let response_between(cause, effect, opening, closing) =
    always (cause && inside(opening, closing) -> !closing unless (effect && !closing));
let response_after_until(cause, effect, opening, closing) =
    always (cause && inside(opening, closing) -> !closing until (effect && !closing));
let response_within(cause, effect, limit) = always (cause -> eventually[0, limit] effect);

# `effect` happens only if `cause` has happened.
let precedence(cause, effect) = always (effect -> once cause);
let precedence_before(cause, effect, closing) =
    precedence_between(cause, effect, !previously true, closing);
let precedence_after(cause, effect, opening) =
    always (effect && once opening -> once (cause && once opening));
let precedence_between(cause, effect, opening, closing) =
    always (effect && inside(opening, closing) -> !(!cause since (opening && !cause)) || always !closing);
let precedence_after_until(cause, effect, opening, closing) =
    always (effect && inside(opening, closing) -> !(!cause since (opening && !cause)));
let precedence_within(cause, effect, limit) = always (effect -> once[0, limit] cause);

# `p` never stays away longer than `limit`. The bound leaves out the present instant, at which `p`
# would meet its own obligation. So one obligation is open when any run ends, and that is no fault.
let recurrence(p, limit) = always eventually(0, limit] p;
