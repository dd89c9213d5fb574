package fedcheck;

import java.util.function.Consumer;
import java.util.function.Predicate;

/** A rule that answers a message on one port. */
public final class ExternalRule<T extends Payload> {
  private final Port port;
  private final Class<T> type;
  private Predicate<T> guard = input -> true;
  private Consumer<T> action;

  ExternalRule(Port port, Class<T> type) {
    this.port = port;
    this.type = type;
  }

  public ExternalRule<T> when(Predicate<T> guard) {
    this.guard = guard;
    return this;
  }

  public void then(Consumer<T> action) {
    this.action = action;
  }

  boolean accepts(Arrival arrival) {
    return arrival.port == port && InternalRule.holds(() -> guard.test(type.cast(arrival.value)));
  }

  void fire(Arrival arrival) {
    T input = type.cast(arrival.value);
    guard.test(input);
    action.accept(input);
  }
}
