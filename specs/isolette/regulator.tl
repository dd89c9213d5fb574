# REQ-MRI-1 to 9. They name only the outer ports, so they fit any model that has those.

strict;

# After `cause`, and until a newer input: `right` is sent, and `wrong` never is.
let answered(cause, newer, right, wrong) =
    always (cause -> next ((!wrong unless newer) && eventually (right || newer)));

let mode_gives(mode, status) = answered(regulator_mode(value == mode), regulator_mode,
    regulator_status(value == status), regulator_status(value != status));

assert req_mri_1 "In mode INIT, the status is Init": mode_gives(Init, Init);
assert req_mri_2 "In mode NORMAL, the status is On": mode_gives(NORMAL, On);
assert req_mri_3 "In mode FAILED, the status is Failed": mode_gives(FAILED, Failed);

let display_input = regulator_mode || current_temperature;
let mode_is_normal = !regulator_mode since regulator_mode(value == NORMAL);
let mode_is_other = !regulator_mode since regulator_mode(value != NORMAL);

let shows_other_than(x) = display_temperature(value > x + 0.5) || display_temperature(value <= x - 0.5);

assert req_mri_4 "In mode NORMAL, the display shows the temperature, rounded":
    forall x: always (current_temperature(t == x)
        -> answered(display_input && mode_is_normal, display_input, display_temperature, false)
           && next (!(mode_is_normal && shows_other_than(x)) unless current_temperature));

assert req_mri_5 "In any other mode, the display is unspecified":
    answered(display_input && mode_is_other, display_input, unspecified_temp, display_temperature);

let range_input = lower_desired_temperature || upper_desired_temperature;
let lower_is(s) = !lower_desired_temperature since lower_desired_temperature(status == s);
let upper_is(s) = !upper_desired_temperature since upper_desired_temperature(status == s);
let failure = regulator_interface_failure(value == true);
let no_failure = regulator_interface_failure(value == false);

assert req_mri_6 "An invalid desired temperature is an interface failure":
    answered(range_input && (lower_is(Invalid) || upper_is(Invalid)), range_input, failure, no_failure);

assert req_mri_7 "Two valid desired temperatures are no failure":
    answered(range_input && lower_is(Valid) && upper_is(Valid), range_input, no_failure, failure);

assert req_mri_8 "With no failure, the desired range is the one given":
    forall l, u: always (
        no_failure && (!lower_desired_temperature since lower_desired_temperature(t == l))
                   && (!upper_desired_temperature since upper_desired_temperature(t == u))
        -> lower_desired_temp(value == l) && upper_desired_temp(value == u));

assert req_mri_9 "With a failure, the desired range is unspecified":
    always (failure -> unspecified_temp && !lower_desired_temp && !upper_desired_temp);
