package fedcheck;

import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.Map;

/** The variables of a component, or the fields of a payload: names in order, with JSON values. */
public final class Cells {
  final Map<String, String> values = new LinkedHashMap<>();

  public void truth(String name, boolean value) {
    values.put(name, Boolean.toString(value));
  }

  /** A number is held as its digits, of which so many are decimal places. */
  public void number(String name, long digits, int places) {
    values.put(name, decimal(digits, places));
  }

  public void symbol(String name, Object value) {
    values.put(name, quoted(value.toString()));
  }

  /** A value that is JSON already. */
  public void literal(String name, String json) {
    values.put(name, json);
  }

  static String decimal(long digits, int places) {
    return BigDecimal.valueOf(digits, places).stripTrailingZeros().toPlainString();
  }

  static String quoted(String text) {
    StringBuilder json = new StringBuilder("\"");
    for (char c : text.toCharArray()) {
      if (c == '"' || c == '\\') {
        json.append('\\').append(c);
      } else if (Character.isISOControl(c) || Character.getType(c) == Character.FORMAT) {
        json.append(String.format("\\u%04x", (int) c));
      } else {
        json.append(c);
      }
    }
    return json.append('"').toString();
  }
}
