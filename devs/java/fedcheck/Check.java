package fedcheck;

import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The range checks. Each gives its value back, or throws {@link ModelFailure}. */
public final class Check {
  private Check() {}

  public static long range(String subject, long value, long least, long most, int places) {
    if (value < least || value > most) {
      String type = Cells.decimal(least, places) + ".." + Cells.decimal(most, places);
      throw outside(subject, Cells.decimal(value, places), type);
    }
    return value;
  }

  /** The members are in order. */
  public static long member(String subject, long value, long[] members, int places) {
    if (Arrays.binarySearch(members, value) < 0) {
      Stream<String> names = Arrays.stream(members).mapToObj(it -> Cells.decimal(it, places));
      throw outside(subject, Cells.decimal(value, places), set(names));
    }
    return value;
  }

  public static <T extends Enum<T>> T member(String subject, T value, T[] members) {
    if (!Arrays.asList(members).contains(value)) {
      throw outside(subject, value.toString(), set(Arrays.stream(members).map(T::toString)));
    }
    return value;
  }

  /** That dividing by {@code unit} loses no digit. */
  public static long exact(String subject, long value, long unit, int places) {
    if (value % unit != 0) {
      String number = Cells.decimal(value, places);
      throw new ModelFailure(subject, "would be " + number + ", which has too many decimal places");
    }
    return value;
  }

  public static long divisor(String subject, long value) {
    if (value == 0) {
      throw new ModelFailure(subject, "is zero, and cannot be divided by");
    }
    return value;
  }

  public static long index(String subject, long value, long length) {
    if (value < 0 || value >= length) {
      throw new ModelFailure(subject, length <= 0 ? "is empty" : "has no index " + value);
    }
    return value;
  }

  public static long delay(String subject, long nanos, long least) {
    if (nanos < least) {
      throw new ModelFailure(subject, "is a delay that would be negative, or an empty range");
    }
    return nanos;
  }

  /** For a value that is worked out only for the checks in it. */
  public static void require(long value) {}

  private static String set(Stream<String> members) {
    return members.collect(Collectors.joining(", ", "{", "}"));
  }

  private static ModelFailure outside(String subject, String value, String type) {
    return new ModelFailure(subject, "would be " + value + ", outside " + type);
  }
}
