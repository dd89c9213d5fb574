# What the rules in this folder share.

# The system under test. Change it if you give `drive` another with --system.
let SYSTEM = "00100";

# Tracks report every 12 s, so this is the longest that the next report can take.
let REPORT_INTERVAL = 15s;
let DROP_DELAY = 5s;

let own_report(t) = J3.2(stn == SYSTEM, tn == t);
let remote_report(t) = J3.2(stn != SYSTEM, tn == t);
let correlation(r, d) = J7.2(stn == SYSTEM, retained_tn == r, dropped_tn == d);
let drop_report(t) = J7.0(tn == t, action == DROP);
