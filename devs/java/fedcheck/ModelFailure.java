package fedcheck;

/** A value outside its type, an index outside its list, a division by zero or a bad delay. */
public final class ModelFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  ModelFailure(String subject, String complaint) {
    super("`" + subject + "` " + complaint);
  }
}
