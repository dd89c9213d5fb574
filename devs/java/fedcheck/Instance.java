package fedcheck;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The place of an atomic or coupled model in the whole. */
public final class Instance {
  final Part model;
  final Map<String, Port> ports = new LinkedHashMap<>();

  /** The atomic models that it is made of, in order. */
  final List<Component> components = new ArrayList<>();

  Instance parent;
  private final boolean isParallel;
  private Scheduler scheduler;

  Instance(Part model, boolean isParallel) {
    this.model = model;
    this.isParallel = isParallel;
  }

  void addPort(String name, boolean isInput) {
    ports.put(name, new Port(this, name, isInput));
  }

  private Instance top() {
    return parent == null ? this : parent.top();
  }

  /** The one that the whole model shares. It is asked for only once the model is built. */
  Scheduler scheduler() {
    if (scheduler == null) {
      scheduler = parent == null ? new Scheduler(components, isParallel) : parent.scheduler();
    }
    return scheduler;
  }

  /** What comes before the names of its ports and variables in a log. */
  String prefix() {
    return (model.getName() + ".").substring(top().model.getName().length() + 1);
  }
}
