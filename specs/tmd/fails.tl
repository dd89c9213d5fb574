# The paper's assertions that the federation breaks, as printed. holds.tl has what is true instead.

strict;

# The step of the output already counts the threat, and nothing says that another one will fit.
assert action_1_2 "A threat is buffered":
    forall n: always (threat_type && queue_t.length == n -> eventually queue_t.length == n + 1);

# The queue is finite, and the weapon system may pull from it while the query runs.
assert action_1_4 "Prioritized threats join the queue":
    forall k, n: always (query.status == QUERY && query.held.size == n && queue_p.length == k
                         -> eventually (queue_p.length == k + n && query.status == STAND_BY));

# Nothing says that the queue has a threat in it, and an empty one cannot grow shorter.
assert action_1_5 "A queued threat goes to the weapon system and the threat federate":
    forall n: always (queue_p.length == n && aws.status == PASSIVE
                      -> eventually (aws.status == ACTIVE && queue_p.length == n - 1
                                     && threat.status == ALIVE && threat.identity == aws.target));

# It demands a follow-up of every assignment, even one whose weapon is ready at once, as in 1.7.
assert action_1_6 "An active weapon system issues a follow-up":
    always (aws.status == ACTIVE -> eventually (follow_up && aws.status == ACTIVE));

# It demands an action of every assignment, even one whose weapon is never ready, as in 1.6.
assert action_1_7 "An active weapon system kills the threat":
    always (aws.status == ACTIVE
            -> eventually (aws.action && aws.status == PASSIVE && threat.status == DEAD));

# While there is no live threat, the sensor's signal is ignored.
assert action_1_8 "The threat takes note of the sensor":
    always (in_range -> next threat.range == IN_RANGE);

# Fire harms only an active weapon system, and this one may have finished by then.
assert action_1_9 "A launch destroys the weapon system":
    always (threat.launch == ON
            -> eventually (threat.fire && threat.launch == OFF && aws.status == DEAD));

# A destroyed weapon system never becomes active again.
assert action_2_2 "A query is followed by weapon assignment":
    always (query.status == QUERY -> eventually (aws.status == ACTIVE && query.status == STAND_BY));
