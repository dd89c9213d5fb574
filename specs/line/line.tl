# What the line must do. Prove it on line.devs, and check it on a log.

# A pass that may not have been really checked is pending.
strict;

assert jobs_finish "Every job that starts is finished":
    always (queue.get -> eventually server.done);

assert one_at_a_time "No job starts while another is being served":
    always (queue.get -> !next (!server.done until queue.get));

assert arrivals_are_counted "A job that finds room joins the queue":
    forall n: always (queue.length == n && n < 3 && next arrival -> next queue.length == n + 1);
