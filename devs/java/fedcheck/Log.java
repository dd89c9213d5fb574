package fedcheck;

import java.io.IOException;
import java.io.Writer;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Steps as the JSON Lines that `fedcheck check` reads. A step gives the variables that changed. */
final class Log {
  private final Writer out;
  private final Map<String, String> shown = new HashMap<>();

  /** The last line, less its closing brace, as what ends the run is said on it. */
  private String waiting;

  private boolean hasDeclares;

  Log(Writer out) {
    this.out = out;
  }

  /** `others` are the variables that belong to no component. */
  void step(long time, List<Arrival> events, Collection<Component> involved, Cells others)
      throws IOException {
    StringBuilder listed = new StringBuilder();
    StringBuilder cells = new StringBuilder();
    boolean hasFields = false;
    for (Arrival event : events) {
      listed.append(listed.length() == 0 ? "{" : ", {").append(name(event));
      for (Map.Entry<String, String> field : event.value.cells().values.entrySet()) {
        listed.append(cell(field.getKey(), field.getValue()));
        hasFields = true;
      }
      listed.append('}');
    }
    for (Component component : involved) {
      Cells variables = new Cells();
      component.show(variables);
      addChanges(component.instance().prefix(), variables, cells);
    }
    addChanges("", others, cells);
    String line = "{\"time\": " + Cells.decimal(time, 9);
    if (hasFields || cells.length() > 0 || events.size() > 1) {
      line += ", \"events\": [" + listed + "]" + cells;
    } else if (!events.isEmpty()) {
      line += ", " + name(events.get(0));
    }
    flush();
    waiting = line;
  }

  /** Adds to the last line what a reader is to know of the run. */
  void declare(String json) throws IOException {
    if (hasDeclares) {
      flush();
    }
    waiting = (waiting == null ? "{" : waiting + ", ") + "\"declares\": " + json;
    hasDeclares = true;
  }

  void flush() throws IOException {
    if (waiting != null) {
      out.write(waiting + "}\n");
    }
    waiting = null;
    hasDeclares = false;
  }

  private void addChanges(String prefix, Cells variables, StringBuilder cells) {
    variables.values.forEach((name, value) -> {
      if (!value.equals(shown.put(prefix + name, value))) {
        cells.append(cell(prefix + name, value));
      }
    });
  }

  private static String name(Arrival event) {
    return "\"event\": " + Cells.quoted(event.port.owner.prefix() + event.port.name);
  }

  /** A dot in front keeps a name from being read as one of a line's own keys. */
  private static String cell(String name, String value) {
    boolean isReserved = name.equalsIgnoreCase("event") || name.startsWith(".");
    return ", " + Cells.quoted(isReserved ? "." + name : name) + ": " + value;
  }
}
