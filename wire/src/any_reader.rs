//! What the readers of all formats share.

use fedcheck_base::StepReader;
use std::io;

/// The bytes of an input, after any decompression.
pub(crate) type Bytes = Box<dyn io::Read + Send>;

/// A reader of any format.
pub(crate) type AnyReader = Box<dyn StepReader + Send>;

/// All of [`StepReader`] but `read`, for a reader that wraps the one in `$field`. A wrapper that
/// left out `notes` would compile, and hide what they say.
macro_rules! forward_to {
    ($field:ident) => {
        fn schema(&self) -> fedcheck_base::Schema {
            self.$field.schema()
        }

        fn inputs(&self) -> Vec<(String, $crate::Position)> {
            self.$field.inputs()
        }

        fn losses(&self) -> $crate::Losses {
            self.$field.losses()
        }

        fn notes(&self) -> Vec<String> {
            self.$field.notes()
        }

        fn format(&self) -> $crate::Format {
            self.$field.format()
        }
    };
}
pub(crate) use forward_to;
