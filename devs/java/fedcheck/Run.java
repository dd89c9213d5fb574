package fedcheck;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import model.modeling.digraph;
import model.modeling.message;
import model.simulation.coordinator;

/** Runs a model on DEVS-Suite's coordinator with no window, and prints its steps. */
public final class Run {
  private static final long DEFAULT_STEPS = 10_000;
  private static final String USAGE = "usage: Main [--until TIME] [--steps N] [--seed N]";

  /** The constants of the model, which step 0 gives. */
  public final Cells constants = new Cells();

  private final Part top;
  private final Scheduler scheduler;
  private final boolean isTimed;
  private final boolean knowsDeadlock;
  private final String declares;
  private final Deque<Long> inputTimes = new ArrayDeque<>();
  private final Deque<Payload> inputs = new ArrayDeque<>();
  private final List<BooleanSupplier> offers = new ArrayList<>();
  private Long until;
  private Long maxSteps;
  private coordinator simulator;
  private Log log;

  /** `declares` is the JSON that tells a reader of the log the model's names. */
  public Run(Part top, boolean isTimed, boolean knowsDeadlock, String... declares) {
    this.top = top;
    this.scheduler = top.instance().scheduler();
    this.isTimed = isTimed;
    this.knowsDeadlock = knowsDeadlock;
    this.declares = String.join("", declares);
  }

  /** Adds an input, which is no earlier than the one before. */
  public void send(long nanos, String port, Payload payload) {
    inputTimes.add(nanos);
    inputs.add(top.instance().ports.get(port).send(payload, 0));
  }

  /** Gives the values that `deadlock` tries on an input: one for each way to make the choices. */
  public void offer(String port, Function<long[], Payload> value, long... counts) {
    offers.add(() -> {
      long[] choice = new long[counts.length];
      while (!wouldAccept(top.instance().ports.get(port), value.apply(choice))) {
        int at = 0;
        while (at < counts.length && ++choice[at] == counts[at]) {
          choice[at++] = 0;
        }
        if (at == counts.length) {
          return false;
        }
      }
      return true;
    });
  }

  private static boolean wouldAccept(Port port, Payload payload) {
    List<Arrival> route = new ArrayList<>();
    try {
      port.follow(payload, 0, route);
    } catch (ModelFailure failure) {
      // The ports before the coupling that failed have had the message.
    }
    return route.stream().anyMatch(
        it -> it.port.receiver() != null && it.port.receiver().wouldAccept(it));
  }

  private boolean isDeadlock() {
    List<Boolean> finals = new ArrayList<>();
    if (scheduler.earliest() != Scheduler.NEVER
        || offers.stream().anyMatch(BooleanSupplier::getAsBoolean)) {
      return false;
    }
    try {
      scheduler.components.forEach(it -> finals.add(it.isFinal()));
    } catch (ModelFailure failure) {
      return true;
    }
    return !finals.contains(true) || finals.contains(false);
  }

  /** Gives the exit status that `fedcheck simulate` would. */
  public int main(String[] args) {
    for (int at = 0; at < args.length; at += 2) {
      String value = at + 1 < args.length ? args[at + 1] : "";
      try {
        option(args[at], value);
      } catch (IllegalArgumentException | ArithmeticException error) {
        System.err.println("error: cannot take " + Cells.quoted(args[at] + " " + value));
        System.err.println(USAGE);
        return 2;
      }
    }
    // DEVS-Suite prints remarks of its own, which are no part of the log.
    System.setOut(new PrintStream(new OutputStream() {
      @Override
      public void write(int discarded) {}
    }));
    OutputStream bytes = new FileOutputStream(FileDescriptor.out);
    try (Writer out = new BufferedWriter(new OutputStreamWriter(bytes, StandardCharsets.UTF_8))) {
      log = new Log(out);
      int status = run();
      log.flush();
      return status;
    } catch (IOException error) {
      System.err.println("error: cannot write the log: " + error.getMessage());
      return 2;
    }
  }

  private void option(String name, String value) {
    if (value.startsWith("-")) {
      throw new IllegalArgumentException();
    } else if (name.equals("--until")) {
      until = nanos(value);
    } else if (name.equals("--steps")) {
      maxSteps = Long.parseLong(value);
    } else if (name.equals("--seed")) {
      scheduler.seed = Long.parseUnsignedLong(value);
    } else {
      throw new IllegalArgumentException();
    }
  }

  /** A number of seconds, or one with a unit. */
  private static long nanos(String time) {
    String[] units = {"ns", "us", "ms", "s", "min", "h", "d", ""};
    double[] seconds = {1e-9, 1e-6, 1e-3, 1, 60, 3600, 86400, 1};
    int at = 0;
    while (!time.endsWith(units[at])) {
      at++;
    }
    BigDecimal count = new BigDecimal(time.substring(0, time.length() - units[at].length()));
    return count.multiply(BigDecimal.valueOf(Math.round(seconds[at] * 1e9))).longValueExact();
  }

  /** A coordinator takes only a coupled model. */
  private digraph coupled() {
    if (top instanceof Coupled) {
      return (Coupled) top;
    }
    digraph frame = new digraph(top.getName() + " frame");
    frame.add(top);
    for (Port port : top.instance().ports.values()) {
      if (port.isInput) {
        frame.addInport(port.name);
        frame.addCoupling(frame, port.name, top, port.name);
      }
    }
    return frame;
  }

  private int run() throws IOException {
    simulator = new coordinator(coupled());
    simulator.initialize();
    log.step(0, Collections.emptyList(), scheduler.components, withDeadlock(constants));
    log.declare(declares);
    long limit = maxSteps != null ? maxSteps : until == null ? DEFAULT_STEPS : -1;
    long usualLimit = Math.max(DEFAULT_STEPS, 10L * scheduler.components.size());
    long instantLimit = maxSteps != null ? maxSteps : usualLimit;
    long atInstant = 0;
    for (long steps = 0; scheduler.failure == null; steps++) {
      long due = scheduler.earliest();
      long time = Math.min(due, inputs.isEmpty() ? Scheduler.NEVER : inputTimes.peek());
      atInstant = time > scheduler.now ? 0 : atInstant;
      if (time == Scheduler.NEVER || until != null && time > until) {
        if (until != null && until > scheduler.now) {
          log.declare("{\"end\":\"" + Cells.decimal(until, 9) + "\"}");
        }
        return 0;
      } else if (steps == limit) {
        String advice = " steps; give --until or --steps for more";
        return maxSteps != null ? 0 : stop("stopped after " + limit + advice);
      } else if (atInstant == instantLimit) {
        String cause = "stopped after " + instantLimit + " steps in which no time passed";
        return isTimed ? abort(warn(cause), 3) : stop(cause);
      }
      // What is due goes before an input of the same time.
      atInstant = due == time ? atInstant + 1 : 0;
      step(time, due == time);
    }
    return abort(scheduler.failure, 1);
  }

  private void step(long time, boolean isDue) throws IOException {
    Set<Component> involved = new LinkedHashSet<>();
    List<Arrival> events = new ArrayList<>();
    scheduler.now = time;
    if (isDue) {
      involved.addAll(scheduler.firing());
      if (simulator.nextTN() == Scheduler.onGrid(time)) {
        // Not `simulate(1)`, after which a passive model refuses every input.
        simulator.computeInputOutput(Scheduler.onGrid(time));
        simulator.wrapDeltfunc(Scheduler.onGrid(time));
      } else {
        scheduler.fail(top, new IllegalStateException("DEVS-Suite has another next time"));
      }
    } else {
      inputTimes.remove();
      inject(inputs.remove(), events);
    }
    if (scheduler.failure == null) {
      involved.forEach(component -> component.sent.forEach(it -> events.addAll(it.route())));
      if (events.stream().anyMatch(it -> it.port.receiver() != null && !it.isDelivered)) {
        scheduler.fail(top, new IllegalStateException("DEVS-Suite has not delivered a message"));
        return;
      }
      events.stream().filter(it -> it.isAnswered).forEach(it -> involved.add(it.port.receiver()));
      log.step(time, events, involved, withDeadlock(new Cells()));
    }
  }

  private void inject(Payload input, List<Arrival> events) {
    try {
      events.addAll(input.route());
    } catch (ModelFailure failure) {
      scheduler.fail(top, failure);
      return;
    }
    message bag = new message();
    bag.add(new model.modeling.content(input.source.name, input));
    simulator.simInject(Scheduler.onGrid(scheduler.now) - simulator.getTL(), bag);
  }

  private Cells withDeadlock(Cells cells) {
    if (knowsDeadlock) {
      cells.truth("deadlock", isDeadlock());
    }
    return cells;
  }

  private static String warn(String remark) {
    System.err.println("warning: " + remark);
    return remark;
  }

  private int stop(String remark) throws IOException {
    log.declare("{\"notes\":[" + Cells.quoted("the simulation " + warn(remark)) + "]}");
    return 0;
  }

  /** Says so in the log, so that a pipe hides nothing. */
  private int abort(String cause, int status) throws IOException {
    String loss = "{\"input\":%s,\"kind\":\"aborted\",\"count\":1,\"first\":%s,\"during\":[%s,%s]}";
    String filled = String.format(loss, Cells.quoted(top.getName()),
        Cells.quoted("the simulation was aborted: " + cause),
        Cells.quoted(Cells.decimal(scheduler.now, 9)),
        Cells.quoted(Cells.decimal(Scheduler.NEVER, 9)));
    log.declare("{\"losses\":[" + filled + "]}");
    return status;
  }
}
