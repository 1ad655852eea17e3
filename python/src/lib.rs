//! The native part of the `midpeg` Python package. It takes plain values and the command's flags;
//! the Python beside it gives them a friendly form.

mod columns;
mod engine;
mod errors;
mod flags;
mod orders;
mod records;
mod runs;
mod strategy;
mod tables;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::orders::{Terms, parse_duration, parse_time};
    #[pymodule_export]
    use crate::records::{Event, Fill, Order, Quote, Trade};
    #[pymodule_export]
    use crate::runs::{Run, book, compare, diff, merge, nbbo, replay};
    #[pymodule_export]
    use crate::strategy::Desk;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
