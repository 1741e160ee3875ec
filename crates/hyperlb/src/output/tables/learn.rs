//! The table of `learn`.

use std::fmt;

use super::layout::headed_lines;
use crate::output::LearnAnswer;

impl fmt::Display for LearnAnswer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&headed_lines(self.input_rows()))
    }
}
