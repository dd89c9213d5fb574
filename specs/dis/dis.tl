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
let to_entity = receiving_id == e && receiving_id.site == s && receiving_id.application == a;
let to_it = to_all || to_site || to_application || to_entity;

let may_rest = speed == 0 && version >= 7;
let is_own = entity_id == e && entity_id.site == s && entity_id.application == a;
let moving = EntityState(is_own, !deactivated, !may_rest);
let resting = EntityState(is_own, !deactivated, may_rest);
let gone = final_state || Detonation(munition_id == e) || RemoveEntity(receiving_id == e);
let heard_or_excused = state || Detonation(munition_id == e) || RemoveEntity(receiving_id == e)
    || StopFreeze(to_it);

assert heartbeat "An entity sends its state at each heartbeat" allow vacuous, unfinished:
    forall e, s, a: always (moving -> later[0, HEARTBEAT] heard_or_excused);

assert timeout "No entity vanishes without being deactivated" allow vacuous, unfinished:
    forall e, s, a: always (moving -> later[0, TIMEOUT] heard_or_excused);

assert stationary_heartbeat "An entity at rest sends its state too" allow vacuous, unfinished:
    forall e, s, a: always (resting -> later[0, STATIONARY_HEARTBEAT] heard_or_excused);

assert stationary_timeout "No entity at rest vanishes" allow vacuous, unfinished:
    forall e, s, a: always (resting -> later[0, STATIONARY_TIMEOUT] heard_or_excused);

assert back_after_pause "StopFreeze excuses silence only until StartResume" allow vacuous, unfinished:
    forall e, s, a: always (
        StartResume(request_id is present) && (!gone since EntityState(is_own, !deactivated)) && StartResume(to_it)
        -> eventually[0, STATIONARY_HEARTBEAT] heard_or_excused);

assert one_exercise "The other rules take identifiers to be of one exercise: choose it with --exercise":
    always !EntityState(exercise != last(exercise of EntityState));

assert unique_entity_id "One identifier has one type and one marking":
    forall e: always !EntityState(entity_id == e,
        entity_type != was(entity_type) || marking != was(marking), was(deactivated) == false);

assert one_sender "An entity's state comes from one address, unless its ownership is transferred":
    forall e: always !EntityState(entity_id == e, sender != was(sender), was(deactivated) == false,
        !(last(time of TransferOwnership) >= was(time) - TIMEOUT));

assert timestamps_in_order "An entity's timestamps do not go back":
    forall e: always !EntityState(entity_id == e, moved(timestamp) < 0 || moved(timestamp) >= 1800, elapsed < 0);

let is_slow_kind = entity_type.kind == 3 || entity_type.kind == 1 && entity_type.domain in {1, 3, 4};
let is_aircraft = entity_type.kind == 1 && entity_type.domain == 2;

assert plausible_speed "No entity reports a speed beyond its kind":
    always !EntityState(speed > LAND_SPEED,
        is_slow_kind || is_aircraft && speed > AIR_SPEED || speed > ANY_SPEED);

assert no_jumps "No entity gets further than twice its speed, or any vehicle's, would take it":
    forall e: always !EntityState(entity_id == e, may_have_moved(2 * LAND_SPEED * NETWORK_DELAY),
        distance_moved > 2 * max(speed, was(speed), LAND_SPEED) * (time - was(time) + NETWORK_DELAY),
        was(deactivated) == false);

assert dead_reckoning "An entity sends its state before dead reckoning passes the threshold":
    forall e: always !EntityState(entity_id == e, may_be_out(POSITION_THRESHOLD + OVERSHOOT),
        dead_reckoning_error_exceeds(POSITION_THRESHOLD + OVERSHOOT + max(speed, was(speed)) * TIMESTAMP_ERROR),
        elapsed >= 0, !frozen, was(frozen) == false, was(deactivated) == false);

assert unique_event_id "Each shot has an event identifier of its own" allow vacuous:
    forall n: always (Fire(event_id == n) -> !earlier[0, EVENT_REUSE] Fire(event_id == n));

# A mine or an explosion has no firing entity, or no event number.
assert fire_before_detonation "A munition is fired before it detonates" allow vacuous:
    forall n: always (Detonation(event_id == n, firing_entity_id != NO_ENTITY, event_id.event_number != 0)
        -> once[0, FLIGHT_TIME] Fire(event_id == n));

# A recording may begin between a shooter's heartbeats.
assert shooter_exists "Whoever fires is an entity of the exercise" allow vacuous, unfinished:
    forall e: always (Fire(firing_entity_id == e, firing_entity_id != NO_ENTITY) && !exists_now
        -> eventually[0, STATIONARY_HEARTBEAT] EntityState(entity_id == e, !deactivated));

# A stop lasts until a start that is addressed as widely, or one that reaches this entity more narrowly.
let stopped(receiver, start) = !start since[FREEZE_DELAY, inf] StopFreeze(receiver);
let resumed(wide, narrow) = !StopFreeze(wide) since StartResume(narrow);
let start_site = StartResume(to_all) || StartResume(to_site);
let start_application = start_site || StartResume(to_application);
let is_stopped =
    stopped(to_all, StartResume(to_all))
        && !resumed(to_all, to_site) && !resumed(to_all, to_application) && !resumed(to_all, to_entity)
    || stopped(to_site, start_site) && !resumed(to_site, to_application) && !resumed(to_site, to_entity)
    || stopped(to_application, start_application) && !resumed(to_application, to_entity)
    || stopped(to_entity, start_application || StartResume(to_entity));

assert no_fire_while_frozen "Nothing is fired between StopFreeze and StartResume" allow vacuous:
    forall e, s, a: always (
        Fire(firing_entity_id == e, firing_entity_id.site == s, firing_entity_id.application == a)
        -> !is_stopped && !Fire(firing_entity_id == e, was(frozen) == true));

assert requests_acknowledged "Each request to create, remove, start or stop is acknowledged" allow vacuous, unfinished:
    forall r: always (CreateEntity(request_id == r) || RemoveEntity(request_id == r)
            || StartResume(request_id == r) || StopFreeze(request_id == r)
        -> eventually[0, ACKNOWLEDGE_TIME] Acknowledge(request_id == r));
