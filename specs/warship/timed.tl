# The requirements of warship.tl for `--timed`, where the delays do the work of its assumption.

strict;

assert warned "The target is tracked before the last band":
    target.range > 1 until (sensor.track && target.range > 1);

assert engaged "Every track is engaged":
    always (sensor.track -> eventually cfcs.engage);

assert bears "The ship turns before it engages":
    always (cfcs.engage -> once maneuver.on_course);

assert survives "The target is destroyed, and the ship stays afloat":
    eventually target.status == DESTROYED && always maneuver.afloat;
