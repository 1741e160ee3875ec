//! Reads the flags that hold a time.

use crate::cause::Cause;
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};

pub(crate) fn optional_time<T, E: Into<Cause>>(
    reader: &mut Reader,
    flag: Flag,
    check: impl FnOnce(f64) -> Result<T, E>,
) -> Result<Option<T>, Error> {
    reader.optional(flag, parse::number(check))
}
