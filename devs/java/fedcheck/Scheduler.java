package fedcheck;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * What the components of one model share: the exact time, and which of them fire next.
 *
 * <p>DEVS-Suite calls every component that is due, and adds up times as doubles, in which 0.1 + 0.2
 * is not 0.3. So it is given times on a binary grid, whose sums are exact. Of the components that
 * it then calls, only those that {@link #firing} names do anything, and the rest stay due.
 */
final class Scheduler {
  static final long NEVER = Long.MAX_VALUE;

  /** With so many points in a second, a double holds every time up to {@link #NEVER}. */
  private static final long GRID = 1 << 19;

  final List<Component> components;
  private final boolean isParallel;
  long seed;
  long now;

  /** What has gone wrong; null while nothing has. */
  String failure;

  private Chance ties;
  private Set<Component> firing;

  Scheduler(List<Component> components, boolean isParallel) {
    this.components = components;
    this.isParallel = isParallel;
    for (int at = 0; at < components.size(); at++) {
      components.get(at).position = at;
    }
  }

  /** A time as DEVS-Suite has it, in seconds. */
  static double onGrid(long nanos) {
    long second = Component.SECOND;
    return nanos / second + (double) ((nanos % second * GRID + second / 2) / second) / GRID;
  }

  void reset() {
    now = 0;
    failure = null;
    ties = new Chance(seed, -1);
  }

  /** Catches up with an input from outside, which comes at one of DEVS-Suite's times. */
  void reach(double seconds) {
    if (seconds > onGrid(now)) {
      now = Math.max(now, Math.round(seconds * Component.SECOND));
    }
  }

  long earliest() {
    return components.stream().mapToLong(it -> it.due).min().orElse(NEVER);
  }

  /** Says that a component's clocks may have changed. */
  void rescheduled() {
    firing = null;
  }

  /** All those that are due first, or under classic semantics one of them. */
  Set<Component> firing() {
    if (firing == null) {
      long time = earliest();
      List<Component> due = new ArrayList<>(components);
      due.removeIf(it -> it.due != time || time == NEVER || failure != null);
      if (isParallel || due.size() < 2) {
        firing = new LinkedHashSet<>(due);
      } else {
        List<Component> selected = new ArrayList<>(due);
        selected.removeIf(it -> due.stream().anyMatch(other -> other.precedes(it)));
        firing = Collections.singleton(ties.among(selected));
      }
    }
    return firing;
  }

  /** DEVS-Suite goes on after an exception, so one is kept here, and stops every component. */
  void attempt(Component component, Runnable work) {
    try {
      if (failure == null) {
        work.run();
      }
    } catch (RuntimeException error) {
      fail(component, error);
    }
  }

  /** Instances share a class, so a check cannot name the one that it is in. */
  void fail(Part part, RuntimeException error) {
    String prefix = part.instance().prefix();
    failure = error instanceof ModelFailure ? error.getMessage() : error.toString();
    failure += prefix.isEmpty() ? "" : ", in `" + prefix.substring(0, prefix.length() - 1) + "`";
    System.err.println("error: at time " + Cells.decimal(now, 9) + ": " + Cells.quoted(failure));
  }
}
