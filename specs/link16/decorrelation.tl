strict;
import "tracks.tl";

# The correlation window, in degrees. It is invented, and so is the flat earth that it is laid on.
let WINDOW = 0.02;
let LIMIT = 1.5 * WINDOW;

# The system does not report a common track, so the place where it was correlated stands for the
# system's position of it.
let report_at(t, north, east) = J3.2(stn != SYSTEM, tn == t, latitude == north, longitude == east);
let if_correlated(t, what) =
    !next (!remote_report(t) until (J7.2(stn == SYSTEM, retained_tn == t) && !what));

let distance_squared = (latitude - north) * (latitude - north) + (longitude - east) * (longitude - east);
let far_report = J3.2(stn != SYSTEM, tn == t, distance_squared > LIMIT * LIMIT);
let new_track = J3.2(stn == SYSTEM, tn != t, distance_squared <= WINDOW * WINDOW);
let next_report_is(what) = next (!(remote_report(t) || new_track) until what);

assert two_far_reports_decorrelate "Two reports in a row beyond 1.5 windows bring a new local track":
    forall t, north, east: always (report_at(t, north, east) -> if_correlated(t,
        !(far_report && next_report_is(far_report && !eventually[0, REPORT_INTERVAL] new_track))
        unless new_track));

assert one_far_report_does_not "No new local track comes before the second such report":
    forall t, north, east: always (report_at(t, north, east) -> if_correlated(t,
        !new_track unless (far_report && next_report_is(far_report))));
