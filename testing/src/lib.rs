//! What the tests share: oracles, and random inputs that shrink.
//!
//! Every property test is seeded. `FEDCHECK_EFFORT=N` makes each try N times as many cases.

mod choices;
mod formulas;
mod models;
mod property;
pub mod reference;
mod shrink;
mod spin;
pub mod values;

pub use choices::{Choices, drawn};
pub use formulas::{Recipe, formulas};
pub use models::{ModelText, Shape, models, models_with, random_model, random_model_with};
pub use property::{check, config, effort};
pub use spin::{Spin, SpinResult};

use std::path::{Path, PathBuf};

/// A file in the material beside the repository. A test that needs one is `#[ignore]`d.
pub fn shared(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared").join(path);
    assert!(path.exists(), "this test needs {}", path.display());
    path
}
