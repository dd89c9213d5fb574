package fedcheck;

import GenCol.entity;
import java.util.ArrayList;
import java.util.List;

/** What one message carries. This class carries no value, and each data type extends it. */
public class Payload extends entity {
  /** The port that it starts from; null if other code than this has sent it. */
  Port source;

  /** Its place among the messages of one step, which DEVS-Suite delivers as a bag. */
  long order;

  private List<Arrival> route;

  /** Gives each field. */
  protected void show(Cells cells) {}

  final Cells cells() {
    Cells cells = new Cells();
    show(cells);
    return cells;
  }

  /** Every port that it passes, in the order of the couplings. */
  final List<Arrival> route() {
    if (route == null) {
      List<Arrival> whole = new ArrayList<>();
      if (source != null) {
        source.follow(this, order, whole);
      }
      route = whole;
    }
    return route;
  }

  @Override
  public final String getName() {
    return "(" + String.join(", ", cells().values.values()) + ")";
  }

  /** Two messages with one value are still two. */
  @Override
  public final boolean equals(Object other) {
    return this == other;
  }

  @Override
  public final int hashCode() {
    return System.identityHashCode(this);
  }
}
