# What any federation on the RPR FOM 2.0 should keep to. Change a constant here, or with
# --set NAME=VALUE.
#
# A rule has `allow vacuous` if a sound federation may never trigger it, as one with no shots does, and
# `allow unfinished` if a run may end before its deadline. The RTI itself sees to it that an attribute
# has one owner, and the timestamps of the RPR FOM lie in tags, which are not read.

strict;
import "rpr-definitions.tl";

# The default of DIS, as KDIS and dis-rs list it.
let POSITION_THRESHOLD = 1;  # metres

# No standard gives these. They are chosen here, to be wide.
let OVERSHOOT = 1;  # metres past the threshold, which a sender sees only at its next frame
let JITTER = 0.1s;  # of the times at which updates arrive
let LAND_SPEED = 100;  # metres a second, for land and sea platforms and for life forms
let AIR_SPEED = 1200;
let ANY_SPEED = 12000;
let FLIGHT_TIME = 30min;
let EVENT_REUSE = 1min;
let FREEZE_DELAY = 0s;
let ACKNOWLEDGE_TIME = 5s;
let DISCOVERY_TIME = 5s;
let ALL = 65535;

# HLA has no heartbeat. If your federation agreement sets one, give it here and assert this:
#     forall e: always (BaseEntity.update(instance == e)
#         -> later[0, 12s] (BaseEntity.update(instance == e) || BaseEntity.remove(instance == e)));

assert unique_entity_id "No two instances have one entity identifier" allow vacuous:
    forall n, e: always (BaseEntity.update(instance == e, EntityIdentifier == n)
        -> !BaseEntity.update(instance == e, EntityIdentifier == n,
            last(instance of BaseEntity.update(EntityIdentifier == n)) != instance,
            !(last(time of BaseEntity.remove(EntityIdentifier == n))
                >= last(time of BaseEntity.update(EntityIdentifier == n)))));

assert constant_entity_id "An instance keeps its entity identifier":
    forall e: always !BaseEntity.update(instance == e, EntityIdentifier != was(EntityIdentifier));

let is_slow_kind = EntityType.EntityKind == 3 || EntityType.EntityKind == 1 && EntityType.Domain in {1, 3, 4};
let is_aircraft = EntityType.EntityKind == 1 && EntityType.Domain == 2;
let too_fast(u, v, w) = hypot(u, v, w) > LAND_SPEED
    && (is_slow_kind || is_aircraft && hypot(u, v, w) > AIR_SPEED || hypot(u, v, w) > ANY_SPEED);

assert plausible_speed "No entity reports a speed beyond its kind":
    always !BaseEntity.update(
        too_fast(
            Spatial.SpatialFPW.VelocityVector.XVelocity,
            Spatial.SpatialFPW.VelocityVector.YVelocity,
            Spatial.SpatialFPW.VelocityVector.ZVelocity)
        || too_fast(
            Spatial.SpatialRPW.VelocityVector.XVelocity,
            Spatial.SpatialRPW.VelocityVector.YVelocity,
            Spatial.SpatialRPW.VelocityVector.ZVelocity)
        || too_fast(
            Spatial.SpatialFVW.VelocityVector.XVelocity,
            Spatial.SpatialFVW.VelocityVector.YVelocity,
            Spatial.SpatialFVW.VelocityVector.ZVelocity)
        || too_fast(
            Spatial.SpatialRVW.VelocityVector.XVelocity,
            Spatial.SpatialRVW.VelocityVector.YVelocity,
            Spatial.SpatialRVW.VelocityVector.ZVelocity));

let limit(u, v, w) = POSITION_THRESHOLD + OVERSHOOT + max(hypot(u, v, w), was(hypot(u, v, w))) * JITTER;
let first_order_is_out(x, y, z, u, v, w) = is_new(x, y, z, u, v, w)
    && first_order_error(age(x, y, z, u, v, w), x, y, z, u, v, w) > limit(u, v, w);
let second_order_is_out(x, y, z, u, v, w, a, b, c) = is_new(x, y, z, u, v, w)
    && second_order_error(age(x, y, z, u, v, w), x, y, z, u, v, w, a, b, c) > limit(u, v, w);

assert dead_reckoning "An entity is updated before dead reckoning passes the threshold":
    forall e: always !BaseEntity.update(instance == e,
        !(was(Spatial.SpatialFPW.IsFrozen) == true) && first_order_is_out(
            Spatial.SpatialFPW.WorldLocation.X,
            Spatial.SpatialFPW.WorldLocation.Y,
            Spatial.SpatialFPW.WorldLocation.Z,
            Spatial.SpatialFPW.VelocityVector.XVelocity,
            Spatial.SpatialFPW.VelocityVector.YVelocity,
            Spatial.SpatialFPW.VelocityVector.ZVelocity)
        || !(was(Spatial.SpatialRPW.IsFrozen) == true) && first_order_is_out(
            Spatial.SpatialRPW.WorldLocation.X,
            Spatial.SpatialRPW.WorldLocation.Y,
            Spatial.SpatialRPW.WorldLocation.Z,
            Spatial.SpatialRPW.VelocityVector.XVelocity,
            Spatial.SpatialRPW.VelocityVector.YVelocity,
            Spatial.SpatialRPW.VelocityVector.ZVelocity)
        || !(was(Spatial.SpatialFVW.IsFrozen) == true) && second_order_is_out(
            Spatial.SpatialFVW.WorldLocation.X,
            Spatial.SpatialFVW.WorldLocation.Y,
            Spatial.SpatialFVW.WorldLocation.Z,
            Spatial.SpatialFVW.VelocityVector.XVelocity,
            Spatial.SpatialFVW.VelocityVector.YVelocity,
            Spatial.SpatialFVW.VelocityVector.ZVelocity,
            Spatial.SpatialFVW.AccelerationVector.XAcceleration,
            Spatial.SpatialFVW.AccelerationVector.YAcceleration,
            Spatial.SpatialFVW.AccelerationVector.ZAcceleration)
        || !(was(Spatial.SpatialRVW.IsFrozen) == true) && second_order_is_out(
            Spatial.SpatialRVW.WorldLocation.X,
            Spatial.SpatialRVW.WorldLocation.Y,
            Spatial.SpatialRVW.WorldLocation.Z,
            Spatial.SpatialRVW.VelocityVector.XVelocity,
            Spatial.SpatialRVW.VelocityVector.YVelocity,
            Spatial.SpatialRVW.VelocityVector.ZVelocity,
            Spatial.SpatialRVW.AccelerationVector.XAcceleration,
            Spatial.SpatialRVW.AccelerationVector.YAcceleration,
            Spatial.SpatialRVW.AccelerationVector.ZAcceleration));

assert unique_event_id "Each shot has an event identifier of its own" allow vacuous:
    forall n: always (WeaponFire(EventIdentifier == n) -> !earlier[0, EVENT_REUSE] WeaponFire(EventIdentifier == n));

# A mine or an explosion has no firing object, or no event count.
assert fire_before_detonation "A munition is fired before it detonates" allow vacuous:
    forall n: always (
        MunitionDetonation(EventIdentifier == n, FiringObjectIdentifier != "", EventIdentifier.EventCount != 0)
        -> once[0, FLIGHT_TIME] WeaponFire(EventIdentifier == n));

# An observer may hear of a shot before it has discovered the shooter.
assert shooter_exists "Whoever fires is an entity of the federation" allow vacuous, unfinished:
    forall e: always (WeaponFire(FiringObjectIdentifier == e, FiringObjectIdentifier != "") && !exists_now
        -> eventually[0, DISCOVERY_TIME] BaseEntity.discover(instance == e));

# A StartResume to anybody ends that, since not all are frozen then.
assert no_fire_while_frozen "Nothing is fired while all are frozen" allow vacuous:
    always (WeaponFire -> !(!StartResume
        since[FREEZE_DELAY, inf] StopFreeze(ReceivingEntity.FederateIdentifier.SiteID in {0, ALL})));

assert requests_acknowledged "Each request to create, remove, start or stop is acknowledged" allow vacuous, unfinished:
    forall r: always (CreateEntity(RequestIdentifier == r) || RemoveEntity(RequestIdentifier == r)
            || StartResume(RequestIdentifier == r) || StopFreeze(RequestIdentifier == r)
        -> eventually[0, ACKNOWLEDGE_TIME] Acknowledge(RequestIdentifier == r));
