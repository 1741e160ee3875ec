//! Answers as text, which the command line and the report share. This is not public API.

mod comparison;
pub mod csv;
mod fit;
mod model;

pub use self::comparison::{comparison_lines, comparison_rows};
pub use self::fit::{fit_rows, fit_summary};
pub use self::model::{entry, model_lines};
