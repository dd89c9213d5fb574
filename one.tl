# What any DIS exercise should keep to. Change a constant here, or with --set NAME=VALUE.
#
# A rule has `allow vacuous` if a sound exercise may never trigger it, as one with no shots does, and
# `allow unfinished` if a recording may end before its deadline.

strict;
import "dis-definitions.tl";

# The defaults of IEEE 1278.1, as KDIS and dis-rs list them. A heartbeat is due every 5 s, or in DIS 7
# every minute for an entity that stands still, with a tolerance of 10%. A time-out is 2.4 heartbeats.
let HEARTBEAT = 5.5s;
let STATIONARY_HEARTBEAT = 66s;
let TIMEOUT = 12s;
let STATIONARY_TIMEOUT = 144s;
let POSITION_THRESHOLD = 1;  # metres

# No standard gives these. They are chosen here, to be wide.
let OVERSHOOT = 1;  # metres past the threshold, which a sender sees only at its next frame
let TIMESTAMP_ERROR = 0.05s;
let NETWORK_DELAY = 1s;
let LAND_SPEED = 100;  # metres a second, for land and sea platforms and for life forms
let AIR_SPEED = 1200;
let ANY_SPEED = 12000;
let FLIGHT_TIME = 30min;
let EVENT_REUSE = 1min;
let FREEZE_DELAY = 0s;
let ACKNOWLEDGE_TIME = 5s;

# A request goes to all, to the site `s`, to the application `a` there, or to the entity `e`.
let to_all = receiving_id.site in {0, ALL};
let to_site = receiving_id.site == s && receiving_id.application == ALL;
let to_application = receiving_id.site == s && receiving_id.application == a && receiving_id.entity in {0, ALL};
let to_entity = receiving_id == e;
let to_it = to_all || to_site || to_application || to_entity;

let may_rest = speed == 0 && version >= 7;
let is_own = entity_id == e && entity_id.site == s && entity_id.application == a;
let moving = EntityState(is_own, !deactivated, !may_rest);
let resting = EntityState(is_own, !deactivated, may_rest);
let gone = final_state || Detonation(munition_id == e) || RemoveEntity(receiving_id == e);
let heard_or_excused = state || Detonation(munition_id == e) || RemoveEntity(receiving_id == e)
    || StopFreeze(to_it);










let is_slow_kind = entity_type.kind == 3 || entity_type.kind == 1 && entity_type.domain in {1, 3, 4};
let is_aircraft = entity_type.kind == 1 && entity_type.domain == 2;





# A mine or an explosion has no firing entity, or no event number.

# A recording may begin between a shooter's heartbeats.

let stopped(receiver) = !StartResume(to_it) since[FREEZE_DELAY, inf] StopFreeze(receiver);


assert requests_acknowledged "Each request to create, remove, start or stop is acknowledged" allow vacuous, unfinished:
    forall r: always (CreateEntity(request_id == r) || RemoveEntity(request_id == r)
            || StartResume(request_id == r) || StopFreeze(request_id == r)
        -> eventually[0, ACKNOWLEDGE_TIME] Acknowledge(request_id == r));
