# Patterns for the everyday rules of an exercise. Their names are not reserved: a file's own
# definition wins, and so does an event of the same name whose conditions are not such arguments.

# Each `event` is followed by another within `limit`.
let heartbeat(event, limit) = always (event -> later[0, limit] event);

# The end is open, so that a steady rate of exactly `times` in a `period` is allowed.
let at_most_per(event, times, period) = always (event -> count[0, period)(event) <= times);

let never_decreases(value, event) = always (event -> !event(value < last(value of event(value is present))));
let unique(event) = always (event -> count(event) <= 1);

let rises(condition) = condition && previously !condition;
let falls(condition) = !condition && previously condition;
let changes(value) = value != last(value);

# Between two steps a variable has the value of the first. So the step that ends a stretch still
# sees how long it was, though no other step fell in it.
let holds_for(condition, duration) = (previously condition) since[duration, inf] condition;
