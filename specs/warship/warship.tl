strict;

# The delays make this so, but a proof does not use them.
assume ship_is_quick "The ship answers one position before the target takes the next":
    always (next (target.position || target.impact)
            -> !sensor.busy && !cfcs.busy && !maneuver.busy && !weapon.busy);

assert warned "The target is tracked before the last band":
    target.range > 1 until (sensor.track && target.range > 1);

assert engaged "Every track is engaged":
    always (sensor.track -> eventually cfcs.engage);

assert bears "The ship turns before it engages" using none:
    always (cfcs.engage -> once maneuver.on_course);

assert survives "The target is destroyed, and the ship stays afloat":
    eventually target.status == DESTROYED && always maneuver.afloat;
