# What the delays guarantee, for `verify --timed`. An untimed proof has to assume it.

strict;

assert prompt_handover "A prioritized threat is pulled before the next query starts":
    always (query.threatp_list -> (!queue_t.threat_list unless aws.status != PASSIVE));
