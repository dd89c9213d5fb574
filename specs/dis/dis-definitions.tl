# Definitions for assertions on DIS. Each speaks of the entity `e` of the assertion that uses it,
# and each value stands in a condition on that entity's EntityState.

let NO_ENTITY = "0:0:0";
# As a site, an application or an entity: every one.
let ALL = 65535;

let state = EntityState(entity_id == e) || EntityStateUpdate(entity_id == e);
let final_state = EntityState(entity_id == e, deactivated) || EntityStateUpdate(entity_id == e, deactivated);
let exists_now = !final_state since EntityState(entity_id == e, !deactivated);

# A value in the entity's last EntityState.
let was(value) = last(value of EntityState(entity_id == e));

# The seconds since then by the sender's clock, across the hour. It is negative if that went back.
let elapsed = (timestamp - was(timestamp) + 5400) % 3600 - 1800;

# The metres along one axis from a location to where a receiver had the entity after `t` seconds:
# without moving it (Static), by its velocity (FPW, RPW), and by its acceleration too (FVW, RVW).
let moved(p) = p - was(p);
let first_order(t, p, v) = moved(p) - was(v) * t;
let second_order(t, p, v, a) = moved(p) - (was(v) + was(a) * t * 0.5) * t;

# The same in space.
let distance_moved = hypot(moved(location.x), moved(location.y), moved(location.z));
let first_order_error = hypot(
    first_order(elapsed, location.x, velocity.x),
    first_order(elapsed, location.y, velocity.y),
    first_order(elapsed, location.z, velocity.z));
let second_order_error = hypot(
    second_order(elapsed, location.x, velocity.x, dead_reckoning.acceleration.x),
    second_order(elapsed, location.y, velocity.y, dead_reckoning.acceleration.y),
    second_order(elapsed, location.z, velocity.z, dead_reckoning.acceleration.z));

# Whether dead reckoning was more than `limit` metres out. It is false for the algorithms in body
# coordinates, and if an EntityStateUpdate has come between.
let dead_reckoning_error_exceeds(limit) =
    (is_static && distance_moved > limit
        || is_first_order && first_order_error > limit
        || is_second_order && second_order_error > limit)
    && !(last(time of EntityStateUpdate(entity_id == e)) >= was(time));
let is_static = was(dead_reckoning.algorithm) == "Static";
let is_first_order = was(dead_reckoning.algorithm) in {"FPW", "RPW"};
let is_second_order = was(dead_reckoning.algorithm) in {"FVW", "RVW"};

# Quick tests to put first. Each is true whenever the exact one is, since a distance is at most the
# sum of its sides, and within an hour `elapsed` is a plain difference.
let may_have_moved(limit) = abs(moved(location.x)) + abs(moved(location.y)) + abs(moved(location.z)) > limit;
let may_be_out(limit) = moved(timestamp) < 0
    || is_static && may_have_moved(limit)
    || is_first_order
        && abs(first_order(moved(timestamp), location.x, velocity.x))
            + abs(first_order(moved(timestamp), location.y, velocity.y))
            + abs(first_order(moved(timestamp), location.z, velocity.z)) > limit
    || is_second_order
        && abs(second_order(moved(timestamp), location.x, velocity.x, dead_reckoning.acceleration.x))
            + abs(second_order(moved(timestamp), location.y, velocity.y, dead_reckoning.acceleration.y))
            + abs(second_order(moved(timestamp), location.z, velocity.z, dead_reckoning.acceleration.z)) > limit;
