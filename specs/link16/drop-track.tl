strict;
import "tracks.tl";

let report_as(t, status) = J3.2(stn == SYSTEM, tn == t, simulated == status);
let was(t, status) = previously (!(own_report(t) || drop_report(t)) since report_as(t, status));
let status_changes(t) = (report_as(t, true) && was(t, false)) || (report_as(t, false) && was(t, true));

assert status_change_drops_the_track "A track whose simulation status changes is dropped":
    forall t: always (status_changes(t) -> eventually[0, DROP_DELAY] drop_report(t));
