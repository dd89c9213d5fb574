strict;
import "tracks.tl";

# A remote report of the common track r, which was the system's track d.
let common_report = remote_report(r) && once correlation(r, d);

# The link shows the system's track quality only in its reports, so the last of them stands for it.
let leads_by_2 = J3.2(tn == r, quality + 2 <= last(quality of own_report(d)));

let takes_over = own_report(r) || own_report(d);

assert lead_of_2_takes_responsibility "With a quality lead of 2, the system reports the common track":
    forall r, d: always (common_report && leads_by_2 -> eventually[0, REPORT_INTERVAL] takes_over);

# The thesis's scenario has only a lead of 2, so it never triggers this.
assert smaller_lead_leaves_responsibility "With less, it leaves the reporting to the remote unit"
    allow vacuous:
    forall r, d: always (common_report && !leads_by_2
                         -> !takes_over unless (remote_report(r) && leads_by_2));
