# Two rules for correlating Link 16 tracks, checked on exercise.csv.

strict;

assert drop_follows_correlation "A correlated track is dropped within 5 s":
    forall t: always (J7.2(dropped_tn == t) -> eventually[0, 5s] J7.0(tn == t));

assert reported_before_correlation "A track is reported before it is correlated":
    forall t: always (J7.2(dropped_tn == t) -> once J3.2(tn == t));
