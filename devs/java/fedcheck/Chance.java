package fedcheck;

import java.util.List;
import java.util.SplittableRandom;

/** Choices and random delays, as likely as they are in fedcheck. Delays are in nanoseconds. */
public final class Chance {
  /** The end of a range of delays that has none. */
  public static final long FOREVER = Long.MAX_VALUE;

  private final SplittableRandom random;

  /** Each component has a stream of its own, as DEVS-Suite calls them in no fixed order. */
  Chance(long seed, int stream) {
    random = new SplittableRandom(new SplittableRandom(seed).nextLong() + stream);
  }

  /** From 0 up to but not including {@code count}. */
  public long any(long count) {
    return random.nextLong(count);
  }

  <T> T among(List<T> options) {
    return options.get((int) any(options.size()));
  }

  /** A position among the running totals of some weights. */
  public long weighted(long... totals) {
    long drawn = any(totals[totals.length - 1]);
    int position = 0;
    while (totals[position] <= drawn) {
      position++;
    }
    return position;
  }

  /** Evenly, in whole milliseconds where there is room. With no end, in ever rarer stretches. */
  public long between(long least, long most) {
    long grain = Component.MILLISECOND;
    if (most == FOREVER) {
      long stretch = Math.max(least / grain, 1000);
      long grains = Long.numberOfTrailingZeros(random.nextLong()) * stretch + any(stretch);
      return above(least, (double) grains * grain, most);
    }
    grain = (most - least) % grain == 0 ? grain : 1;
    return least + grain * any((most - least) / grain + 1);
  }

  public long exponential(long mean, long least, long most) {
    double kept = Math.expm1(-(double) (most - least) / Math.max(mean, Double.MIN_NORMAL));
    return above(least, -mean * Math.log1p(random.nextDouble() * kept), most);
  }

  /** By rejection. The mean is in the range, so nearly half of the tries are kept, or more. */
  public long normal(long mean, long deviation, long least, long most) {
    double width = most - least;
    double middle = mean - least;
    while (true) {
      if (width < 2.0 * deviation) {
        double value = random.nextDouble() * width;
        if (random.nextDouble() < Math.exp(-Math.pow((value - middle) / deviation, 2) / 2)) {
          return above(least, value, most);
        }
      } else {
        double radius = Math.sqrt(-2 * Math.log(1 - random.nextDouble()));
        double value = middle + deviation * radius * Math.cos(2 * Math.PI * random.nextDouble());
        if (value >= 0 && value <= width) {
          return above(least, value, most);
        }
      }
    }
  }

  public long triangular(long mode, long least, long most) {
    double width = most - least;
    double share = random.nextDouble();
    if (share * width < mode - least) {
      return above(least, Math.sqrt(share * width * (mode - least)), most);
    }
    return above(least, width - Math.sqrt((1 - share) * width * (most - mode)), most);
  }

  private static long above(long least, double more, long most) {
    return least + Math.min(Math.round(more), most - least);
  }
}
