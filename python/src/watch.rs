//! Long work, which releases the interpreter and comes back to it now and then for its signals.

use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::failure;

const POLL: Duration = Duration::from_millis(30);

/// The work must call what it is given often, and stop once that answers false.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<T, bean::Error> + Send,
) -> PyResult<T> {
    let (caller, polled, interruption) = (thread::current().id(), Mutex::new(Instant::now()), OnceLock::new());
    // Python runs signal handlers on its main thread only, so the other workers just watch the outcome.
    let go_on = || {
        if thread::current().id() == caller
            && let Ok(mut last) = polled.lock()
            && last.elapsed() > POLL
        {
            *last = Instant::now();
            if let Err(error) = Python::attach(|py| py.check_signals()) {
                interruption.get_or_init(|| error);
            }
        }
        interruption.get().is_none()
    };
    let outcome = py.detach(|| work(&go_on));
    interruption.into_inner().map_or_else(|| outcome.map_err(failure), Err)
}
