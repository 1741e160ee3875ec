//! The module `hyperlb._native`: text in, JSON out. The package around it gives it types and documentation.

mod commands;
mod sweep;
mod work;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    let aliases = hyperlb::Flag::ALL.iter().flat_map(|flag| flag.aliases().iter().copied());
    module
        .add("FLAGS", hyperlb::Flag::ALL.iter().map(|flag| flag.name()).chain(aliases).collect::<Vec<_>>())?;
    module.add("WORDS", hyperlb::Flag::ALL.iter().map(|flag| flag.words()).collect::<Vec<_>>())?;
    module.add_class::<commands::Question>()?;
    module.add_class::<sweep::Sweep>()?;
    module.add_class::<sweep::Output>()
}
