package fedcheck;

/** A message at one port of its route. */
final class Arrival {
  final Port port;

  /** In the type of that port. */
  final Payload value;

  final long order;

  /** The position of the port in the route. */
  final int hop;

  boolean isDelivered;
  boolean isAnswered;

  Arrival(Port port, Payload value, long order, int hop) {
    this.port = port;
    this.value = value;
    this.order = order;
    this.hop = hop;
  }
}
