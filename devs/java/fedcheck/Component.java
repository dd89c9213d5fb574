package fedcheck;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import model.modeling.ContentInterface;
import model.modeling.ContentIteratorInterface;
import model.modeling.message;
import view.modeling.ViewableAtomic;

/**
 * An atomic model made of rules. Its time advance is the earliest of their clocks.
 *
 * <p>An internal rule sends and assigns in one go, so it fires in {@link #out}, and {@link
 * #deltint} is left with the clocks.
 */
@SuppressWarnings("this-escape")
public abstract class Component extends ViewableAtomic implements Part {
  public static final long MILLISECOND = 1_000_000;
  public static final long SECOND = 1000 * MILLISECOND;
  private static final long MAX_ELAPSED = 100_000_000 * SECOND;

  private final Instance instance = new Instance(this, false);
  private final List<InternalRule> internal = new ArrayList<>();
  private final List<ExternalRule<?>> external = new ArrayList<>();
  private long[] thresholds = {};
  private Chance chance;
  private long elapsed;
  private long lastFired;

  /** The time of its last transition, as DEVS-Suite has it. */
  private double seconds;

  /** Its place in each coupled model that has a select. */
  final Map<Coupled, Integer> ranks = new IdentityHashMap<>();

  final List<Payload> sent = new ArrayList<>();
  int position;
  long due = Scheduler.NEVER;

  protected Component(String name) {
    super(name);
    instance.components.add(this);
  }

  /** Gives each variable its first value. */
  protected abstract void reset();

  /** Gives each variable. */
  protected abstract void show(Cells cells);

  /** What DEVS-Suite shows as its phase. */
  protected String shownPhase() {
    return due == Scheduler.NEVER ? "passive" : "active";
  }

  /** Whether it is meant to stop in this state; null if the model does not say. */
  protected Boolean isFinal() {
    return null;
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
    addTestInput(port, payload);
  }

  protected final InternalRule internal() {
    internal.add(new InternalRule());
    return internal.get(internal.size() - 1);
  }

  protected final <T extends Payload> ExternalRule<T> on(String port, Class<T> type) {
    ExternalRule<T> rule = new ExternalRule<>(instance.ports.get(port), type);
    external.add(rule);
    return rule;
  }

  /** The constants that its rules compare {@link #elapsed} with. */
  protected final void thresholds(long... nanos) {
    thresholds = nanos;
  }

  protected final void emit(String port, Payload payload) {
    sent.add(instance.ports.get(port).send(payload, ((long) position << 32) + sent.size()));
  }

  /** Stops its clocks. Those of the rules that are enabled after this step start again. */
  protected final void restart() {
    internal.forEach(rule -> rule.due = Scheduler.NEVER);
  }

  /** In an external rule, the nanoseconds since it last fired a rule of either kind. */
  protected final long elapsed() {
    return elapsed;
  }

  protected final Chance chance() {
    return chance;
  }

  @Override
  public final Instance instance() {
    return instance;
  }

  @Override
  public final void initialize() {
    Scheduler scheduler = instance.scheduler();
    scheduler.reset();
    chance = new Chance(scheduler.seed, position);
    seconds = 0;
    lastFired = 0;
    reset();
    restart();
    reschedule();
  }

  @Override
  public final message out() {
    message outputs = new message();
    sent.clear();
    if (instance.scheduler().firing().contains(this)) {
      instance.scheduler().attempt(this, this::fire);
      sent.forEach(payload -> outputs.add(makeContent(payload.source.name, payload)));
    }
    return outputs;
  }

  @Override
  public final void deltint() {
    seconds += sigma;
    reschedule();
  }

  @Override
  public final void deltext(double e, message inputs) {
    seconds += e;
    instance.scheduler().reach(seconds);
    instance.scheduler().attempt(this, () -> arrivals(inputs).forEach(this::receive));
    reschedule();
  }

  /** Its own rule has fired, if it was its turn. The clocks see only the state after the inputs. */
  @Override
  public final void deltcon(double e, message inputs) {
    deltext(e, inputs);
  }

  private void fire() {
    Scheduler scheduler = instance.scheduler();
    scheduler.now = Math.max(scheduler.now, due);
    lastFired = scheduler.now;
    chance.among(internal.stream().filter(it -> it.due == due).collect(Collectors.toList())).fire();
    // A coupling to a narrower type may fail a check, whether or not it leads to a rule.
    sent.forEach(Payload::route);
  }

  /** The messages of a bag in the order sent, each once for every coupling that it came by. */
  private List<Arrival> arrivals(message inputs) {
    List<Arrival> all = new ArrayList<>();
    for (ContentIteratorInterface each = inputs.mIterator(); each.hasNext();) {
      ContentInterface content = each.next();
      Port port = instance.ports.get(content.getPort().getName());
      Payload payload = (Payload) content.getValue();
      if (payload.route().stream().noneMatch(it -> it.port == port)) {
        all.add(new Arrival(port, payload, Long.MAX_VALUE, all.size()));
      }
      payload.route().stream().filter(it -> it.port == port).forEach(all::add);
    }
    all.sort(Comparator.<Arrival>comparingLong(it -> it.order).thenComparingInt(it -> it.hop));
    return all.stream().distinct().collect(Collectors.toList());
  }

  private List<ExternalRule<?>> accepting(Arrival arrival, long nanos) {
    elapsed = Math.min(nanos, MAX_ELAPSED);
    return external.stream().filter(it -> it.accepts(arrival)).collect(Collectors.toList());
  }

  private void receive(Arrival arrival) {
    arrival.isDelivered = true;
    long now = instance.scheduler().now;
    List<ExternalRule<?>> rules = accepting(arrival, now - lastFired);
    if (!rules.isEmpty()) {
      arrival.isAnswered = true;
      lastFired = now;
      chance.among(rules).fire(arrival);
    }
  }

  /** Whether a rule would answer a message in this state, at some time. */
  final boolean wouldAccept(Arrival arrival) {
    for (long nanos : thresholds) {
      if (!accepting(arrival, nanos).isEmpty() || !accepting(arrival, nanos + 1).isEmpty()) {
        return true;
      }
    }
    return !accepting(arrival, 0).isEmpty();
  }

  private void reschedule() {
    Scheduler scheduler = instance.scheduler();
    scheduler.attempt(this, () -> internal.forEach(rule -> rule.update(scheduler.now)));
    due = internal.stream().mapToLong(rule -> rule.due).min().orElse(Scheduler.NEVER);
    scheduler.rescheduled();
    if (due == Scheduler.NEVER || scheduler.failure != null) {
      passivateIn(shownPhase());
    } else {
      holdIn(shownPhase(), Math.max(0, Scheduler.onGrid(due) - seconds));
    }
  }

  /** Whether a select lets it fire before another when both are due. */
  final boolean precedes(Component other) {
    return ranks.keySet().stream().anyMatch(it -> ranks.get(it) < other.ranks.getOrDefault(it, -1));
  }
}
