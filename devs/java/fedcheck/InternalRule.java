package fedcheck;

import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/** A rule that fires once its guard has held for its delay. Each has a clock of its own. */
public final class InternalRule {
  private BooleanSupplier guard = () -> true;
  private LongSupplier delay = () -> 0;
  private Runnable action;
  private ModelFailure badDelay;
  long due = Scheduler.NEVER;

  InternalRule() {}

  public InternalRule when(BooleanSupplier guard) {
    this.guard = guard;
    return this;
  }

  /** The nanoseconds are worked out when the clock starts. */
  public InternalRule after(LongSupplier delay) {
    this.delay = delay;
    return this;
  }

  public void then(Runnable action) {
    this.action = action;
  }

  /** A guard that fails a check counts as true, so that firing the rule shows the failure. */
  static boolean holds(BooleanSupplier guard) {
    try {
      return guard.getAsBoolean();
    } catch (ModelFailure failure) {
      return true;
    }
  }

  /** Stops the clock, starts it or lets it run on. A delay that fails a check is due at once. */
  void update(long now) {
    if (!holds(guard)) {
      due = Scheduler.NEVER;
    } else if (due == Scheduler.NEVER) {
      badDelay = null;
      due = now;
      try {
        due += Math.min(delay.getAsLong(), Scheduler.NEVER - 1 - now);
      } catch (ModelFailure failure) {
        badDelay = failure;
      }
    }
  }

  void fire() {
    guard.getAsBoolean();
    action.run();
    due = Scheduler.NEVER;
    if (badDelay != null) {
      throw badDelay;
    }
  }
}
