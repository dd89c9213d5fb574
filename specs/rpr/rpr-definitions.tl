# Definitions for assertions on the RPR FOM 2.0. Each speaks of the instance `e` of the assertion that
# uses it, and each value stands in a condition on that instance's update.

let exists_now = !BaseEntity.remove(instance == e) since BaseEntity.discover(instance == e);

# A value in the instance's last update.
let was(value) = last(value of BaseEntity.update(instance == e));

# An update has the latest value of every attribute, so only a change shows that `Spatial` was sent.
let is_new(x, y, z, u, v, w) =
    !(x == was(x) && y == was(y) && z == was(z) && u == was(u) && v == was(v) && w == was(w));
let age(x, y, z, u, v, w) = time - last(time of BaseEntity.update(instance == e, is_new(x, y, z, u, v, w)));

# The metres from a location to where a receiver had it after `t` seconds, from the velocity alone
# and with the acceleration too.
let first_order_error(t, x, y, z, u, v, w) =
    hypot(x - was(x) - was(u) * t, y - was(y) - was(v) * t, z - was(z) - was(w) * t);
let second_order_error(t, x, y, z, u, v, w, a, b, c) = hypot(
    x - was(x) - (was(u) + was(a) * t / 2) * t,
    y - was(y) - (was(v) + was(b) * t / 2) * t,
    z - was(z) - (was(w) + was(c) * t / 2) * t);
