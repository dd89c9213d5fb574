package fedcheck;

import java.util.function.Function;
import view.modeling.ViewableDigraph;

/** A coupled model. The name of each part is the name of the whole, a dot, and its own. */
@SuppressWarnings("this-escape")
public abstract class Coupled extends ViewableDigraph implements Part {
  /** Whether components that are due together fire one at a time, or all at once. */
  protected enum Semantics { CLASSIC, PARALLEL }

  private final Instance instance;

  protected Coupled(String name, Semantics semantics) {
    super(name);
    instance = new Instance(this, semantics == Semantics.PARALLEL);
  }

  @Override
  public final Instance instance() {
    return instance;
  }

  protected final void inport(String name) {
    addInport(name);
    instance.addPort(name, true);
  }

  protected final void outport(String name) {
    addOutport(name);
    instance.addPort(name, false);
  }

  protected final void testInput(String port, Payload payload) {
    addTestInput(port, instance.ports.get(port).send(payload, 0));
  }

  protected final Part part(Part part) {
    part.instance().parent = instance;
    instance.components.addAll(part.instance().components);
    if (isSimulated(part)) {
      add(part);
    }
    return part;
  }

  /** DEVS-Suite cannot run a coupled model that has nothing in it. */
  private static boolean isSimulated(Part part) {
    return !part.instance().components.isEmpty();
  }

  protected final void couple(Part from, String output, Part to, String input) {
    couple(from, output, to, input, Payload.class, same -> same);
  }

  /** For two ports of different types. */
  protected final <T extends Payload> void couple(Part from, String output, Part to, String input,
      Class<T> sent, Function<T, Payload> conversion) {
    Port target = to.instance().ports.get(input);
    from.instance().ports.get(output).link(target, value -> conversion.apply(sent.cast(value)));
    if (isSimulated(from) && isSimulated(to)) {
      addCoupling(from, output, to, input);
    }
  }

  /** Says which parts fire first when several are due at once. */
  protected final void select(Part... order) {
    for (int rank = 0; rank < order.length; rank++) {
      for (Component component : order[rank].instance().components) {
        component.ranks.put(this, rank);
      }
    }
  }
}
