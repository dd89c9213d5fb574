strict;
import "tracks.tl";

# A remote report of the common track r, which was the system's track d.
let common_report = remote_report(r) && once correlation(r, d);

# The link shows the system's track quality only in its reports, so the last of them stands for it.
let leads(q) =
    J3.2(quality == q) && (!own_report(d) since J3.2(stn == SYSTEM, tn == d, quality >= q + 2));

# A parameter cannot be ordered against the past, so each quality that can be led has its own case.
let leads_by_2 = leads(0) || leads(1) || leads(2) || leads(3) || leads(4) || leads(5) || leads(6)
    || leads(7) || leads(8) || leads(9) || leads(10) || leads(11) || leads(12) || leads(13);

let takes_over = own_report(r) || own_report(d);

assert lead_of_2_takes_responsibility "With a quality lead of 2, the system reports the common track":
    forall r, d: always (common_report && leads_by_2 -> eventually[0, REPORT_INTERVAL] takes_over);

# The thesis's scenario has only a lead of 2, so it never triggers this.
assert smaller_lead_leaves_responsibility "With less, it leaves the reporting to the remote unit"
    allow vacuous:
    forall r, d: always (common_report && !leads_by_2
                         -> !takes_over unless (remote_report(r) && leads_by_2));
