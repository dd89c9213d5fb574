# `verify` proves these on warcon.devs, and `observe` checks them on its federation.

strict;

assert enough_missiles "No take-off without enough missiles built":
    always (take_off -> assembly.built >= LOAD * deck.launched);

assert missiles_arrive "A missile that is built is in the magazine in the same step":
    forall n: always (deck.magazine == n && next missile_built -> next deck.magazine == n + 1);

assert every_flight_lands "Each aircraft that takes off lands":
    forall a: always (take_off(tail == a) -> eventually land(value == a));

assert every_landing_is_recovered "Each aircraft that is cleared to land is recovered":
    forall a: always (land(value == a) -> eventually deck.recovered(value == a));

assert only_flights_land "No aircraft lands that is not in the air":
    forall a: always (land(value == a) -> previously (!land(value == a) since take_off(tail == a)));

# It names the event, so that the assertions which wait for a take-off cannot pass for want of one.
assert all_fly "Every aircraft takes off in the end":
    eventually (take_off && deck.launched == AIRCRAFT);
