//! Rule sets and scenarios, against answers that are worked out apart from the driver.

mod rules;
mod sessions;
