strict;
import "tracks.tl";

let reported_twice(t) = once (remote_report(t) && previously once remote_report(t));

assert two_reports_before_correlating "A remote track is correlated only after its second report":
    forall r, d: always (correlation(r, d) -> reported_twice(r) || reported_twice(d));

# A track number may have letters, which come after the digits.
assert higher_number_is_dropped "The common track keeps the lower track number":
    always (J7.2(stn == SYSTEM) -> J7.2(base36(dropped_tn) > base36(retained_tn)));

assert drop_follows_correlation "The track that gives way is dropped":
    forall d: always (J7.2(stn == SYSTEM, dropped_tn == d) -> eventually[0, DROP_DELAY] drop_report(d));
