package fedcheck;

import model.modeling.IODevs;

/** A {@link Component} or a {@link Coupled} model. */
public interface Part extends IODevs {
  Instance instance();
}
