# Rules for a Link 16 exercise, checked on tracks.csv. The exercise is made up, by docs/picture.py.

strict;

assert TM-1 "A correlated track is dropped within 5 s":
    forall t: always (correlation(track == t) -> eventually[0, 5s] drop(track == t));

assert TM-2 "A track is reported before it is correlated":
    forall t: always (correlation(track == t) -> once report(track == t));

assert TM-3 "A track is updated every 15 s until it is dropped":
    forall t: always (report(track == t) -> later[0, 15s] (report(track == t) || drop(track == t)));

assert TM-4 "No track is reported faster than 600 kt":
    always !report(speed > 600);
