//! How the RTIs that have been tried depart from the standard, as far as the bridge cannot hide it.

/// An RTI, known by what it calls itself. One that is not known is taken to follow the standard.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rti {
    /// Its name and version.
    pub name: String,
}

impl Rti {
    pub(super) fn is(&self, maker: &str) -> bool {
        self.name.to_lowercase().contains(maker)
    }

    /// Whether it never delivers an interaction that has no parameters.
    pub(crate) fn drops_empty_interactions(&self) -> bool {
        self.is("openrti")
    }

    /// Whether only a time-constrained federate is told timestamps.
    pub(crate) fn strips_timestamps(&self) -> bool {
        self.is("portico")
    }

    /// Whether it lacks what a model's federates rest on. Portico's C++ API has only float time
    /// and garbles the tags that it delivers, and its Next Message Request overlooks messages that
    /// come after it is made.
    pub(crate) fn needs_lockstep(&self) -> bool {
        self.is("portico")
    }
}
