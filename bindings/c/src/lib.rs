//! The C library. Its comments become those of `include/fedcheck.h`.

#![expect(unsafe_code, reason = "C calls these functions by name, with pointers to its strings")]

pub mod error;
pub mod federate;
pub mod handles;
pub mod monitor;
pub mod text;
mod thread;

use text::Text;

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_version() -> Text {
    error::text(|| Ok(env!("CARGO_PKG_VERSION").into()))
}
