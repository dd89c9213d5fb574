strict;

assert survives "The ship stays afloat":
    always maneuver.afloat;
