# What the federation does. A name without a suffix is the paper's assertion as printed; one with
# a suffix is the nearest that is true. fails.tl has the printed forms of those.

strict;

let destroyed = aws.status == DEAD;
let weapon_assigned = aws.status == ACTIVE && query.status == STAND_BY;

# An assumption removes runs, and with them the faults that they show. So each assertion says which
# it uses.

# The delays make it so, but a proof does not use them.
assume prompt_handover "A prioritized threat is pulled before the next query starts":
    always (query.threatp_list -> (!queue_t.threat_list unless aws.status != PASSIVE));

assume weapons_become_ready "Follow-ups do not go on for ever":
    always (follow_up -> eventually (aws.action || destroyed));

assert action_1_1 "The federation keeps generating threats" using none:
    always (generator.status == ACTIVE -> eventually threat_type);

assert action_1_2_with_room "A threat is buffered, if there is room" using none:
    forall n: always (queue_t.length == n && queue_t.length < CAPACITY && next threat_type
                      -> next queue_t.length == n + 1);

# As printed, 1.2' would pass whatever it asked for: one component fires at a time, so its trigger
# never occurs. That is what can be proved of it.
assert action_1_2_prime_never_arises "No threat coincides with a request" using none:
    always !(threat_type && query.done_signal);

assert action_1_2_prime_while_requested "A threat that meets an open request is sent on" using none:
    always (threat_type && queue_t.requested
            -> eventually (queue_t.threat_list && queue_t.length == 0));

assert action_1_3 "Buffered threats are prioritized" using none:
    forall n: always (queue_t.length == n && query.status == STAND_BY
                      -> eventually (query.status == QUERY && queue_t.length == 0));

assert action_1_4_with_room "Prioritized threats join the queue, if there is room" using none:
    forall k, n: always (queue_p.length == k && query.held.size == n
                         && queue_p.length + query.held.size <= CAPACITY && next query.threatp_list
                         -> next (queue_p.length == k + n && query.status == STAND_BY));

# The same goes for 1.4'.
assert action_1_4_prime_never_arises "No list of threats coincides with a request" using none:
    always !(query.threatp_list && aws.done_signal);

assert action_1_4_prime_while_requested "Of threats that meet an open request, one is sent on"
    using none:
    always (query.threatp_list && queue_p.requested -> eventually queue_p.threat_out);

assert action_1_5_when_waiting "A waiting threat goes to the weapon system and the threat federate"
    using none:
    always (queue_p.length > 0 && aws.status == PASSIVE
            -> eventually (aws.status == ACTIVE && threat.status == ALIVE
                           && threat.identity == aws.target));

assert action_1_5_one_at_a_time "Each assignment takes one threat from the queue" using none:
    forall n: always (queue_p.length == n && aws.status == PASSIVE && next aws.status == ACTIVE
                      -> next queue_p.length == n - 1);

assert action_1_6_when_not_ready "A suitable weapon that is not ready is followed up" using none:
    always (winfo_status == WEAPON_TYPE && wsq_status == STAND_BY && ws_data == NOT_READY
            -> eventually (follow_up && aws.status == ACTIVE || destroyed));

assert action_1_7_when_ready "A ready weapon kills the threat" using none:
    always (ws_data == READY
            -> eventually (aws.action && aws.status == PASSIVE && threat.status == DEAD || destroyed));

assert action_1_7_in_the_end "Every assignment ends" using weapons_become_ready:
    always (aws.status == ACTIVE -> eventually (aws.action || no_weapon || destroyed));

assert action_1_8_while_alive "A live threat takes note of the sensor" using none:
    always (in_range && threat.status == ALIVE -> threat.range == IN_RANGE);

assert action_1_9_fires "A launch is followed by fire" using none:
    always (threat.launch == ON -> eventually (threat.fire && threat.launch == OFF));

assert action_1_9_destroys "Fire destroys a weapon system that is active" using none:
    always (aws.status == ACTIVE && next threat.fire -> next destroyed);

assert action_2_1 "The prioritizer queries as the generator produces" using none:
    always (generator.status == ACTIVE -> eventually query.status == QUERY);

assert action_2_2_unless_destroyed "A query is followed by weapon assignment" using prompt_handover:
    always (query.status == QUERY -> eventually (weapon_assigned || destroyed));
