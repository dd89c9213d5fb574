package fedcheck;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** A port, with what DEVS-Suite's couplings lack: an order, and a change of type. */
final class Port {
  final Instance owner;
  final String name;
  final boolean isInput;
  private final List<Port> targets = new ArrayList<>();
  private final List<UnaryOperator<Payload>> conversions = new ArrayList<>();

  Port(Instance owner, String name, boolean isInput) {
    this.owner = owner;
    this.name = name;
    this.isInput = isInput;
  }

  void link(Port target, UnaryOperator<Payload> conversion) {
    targets.add(target);
    conversions.add(conversion);
  }

  /** Makes a payload a message that starts here. */
  Payload send(Payload payload, long order) {
    payload.source = this;
    payload.order = order;
    return payload;
  }

  /** Adds this port and those after it to a route. */
  void follow(Payload value, long order, List<Arrival> route) {
    route.add(new Arrival(this, value, order, route.size()));
    for (int at = 0; at < targets.size(); at++) {
      targets.get(at).follow(conversions.get(at).apply(value), order, route);
    }
  }

  /** The component whose rules answer it; null unless it is an input of an atomic model. */
  Component receiver() {
    return isInput && owner.model instanceof Component ? (Component) owner.model : null;
  }
}
