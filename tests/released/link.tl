assert drop: forall t: always (J7.2(dropped_tn == t) -> eventually[0, 5s] J7.0(tn == t));
assert quick: forall t: always (J7.2(dropped_tn == t) -> eventually[0, 1ms] J7.0(tn == t));
assert no_drop: always !J7.0(action == DROP);
assert answered: always (J7.0 -> eventually J3.3);
