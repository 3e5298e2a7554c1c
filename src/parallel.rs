//! Work on several threads. They live only as long as the call, so a forked process inherits no pool to wait on.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::cpu::with_default_floats;

thread_local! {
    static CHOSEN: Cell<Option<usize>> = const { Cell::new(None) };
}

/// How many threads the work that this thread starts may use.
pub fn threads() -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    CHOSEN.get().unwrap_or_else(|| {
        if CORES.load(Ordering::Relaxed) == 0 {
            CORES.store(thread::available_parallelism().map_or(1, NonZero::get), Ordering::Relaxed);
        }
        CORES.load(Ordering::Relaxed)
    })
}

/// Does `work` with this many threads, or with one for each core.
pub fn with_threads<T>(count: Option<usize>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<usize>);

    impl Drop for Restore {
        fn drop(&mut self) {
            CHOSEN.set(self.0);
        }
    }

    let _restore = Restore(CHOSEN.replace(count.map(|count| count.max(1))));
    work()
}

/// Calls `worker` on up to `most` threads, this one first among them, and returns what each gave.
///
/// Threads that cannot be started are done without, so the workers must share the work out as they go.
pub fn workers<T: Send>(most: usize, worker: impl Fn() -> T + Sync) -> Vec<T> {
    let worker = || with_default_floats(&worker);
    if most <= 1 {
        return vec![worker()];
    }
    // A worker that starts work of its own keeps to the same choice.
    let chosen = CHOSEN.get();
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().spawn_scoped(scope, move || with_threads(chosen, worker)).ok();
        let others: Vec<_> = (1..most.min(threads())).map_while(start).collect();
        let mut results = vec![worker()];
        for other in others {
            results.push(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}

/// `each` of the numbers below `count`, in order. Each thread has a `state` of its own.
pub fn map<S, T: Send>(count: usize, state: impl Fn() -> S + Sync, each: impl Fn(&mut S, usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let parts = workers(count, || {
        let (mut state, mut done) = (state(), Vec::new());
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                return done;
            }
            done.push((number, each(&mut state, number)));
        }
    });
    let mut all: Vec<(usize, T)> = parts.into_iter().flatten().collect();
    all.sort_by_key(|(number, _)| *number);
    all.into_iter().map(|(_, result)| result).collect()
}
