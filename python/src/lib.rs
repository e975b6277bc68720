//! What the Python package calls. It takes and gives plain values and arrays, and the classes that
//! users see are in `farfield/`.

mod errors;
mod pool;
mod reading;
mod values;
mod writing;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<reading::Handle>()?;
    module.add_class::<writing::Originals>()
}
