//! Hands blocks on in the order of their rows, though threads finish them in any order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::rows::lock;

/// A thread that is early leaves its block and goes on, until this many bytes are waiting.
const WAITING_BYTES: usize = 4 << 20;

pub struct Turns<T, F> {
    queue: Mutex<Queue<T>>,
    has_moved: Condvar,
    /// Only the thread whose turn it is takes this lock.
    sink: Mutex<F>,
}

struct Queue<T> {
    /// The row whose turn it is.
    next: usize,
    /// No row from here on will have a turn.
    end: usize,
    waiting: BTreeMap<usize, (Range<usize>, Vec<T>)>,
    waiting_bytes: usize,
    sleepers: usize,
    spare: Vec<Vec<T>>,
}

impl<T, E, F: FnMut(&[T], usize) -> Result<(), E>> Turns<T, F> {
    pub fn new(sink: F) -> Self {
        let queue = Queue {
            next: 0,
            end: usize::MAX,
            waiting: BTreeMap::new(),
            waiting_bytes: 0,
            sleepers: 0,
            spare: Vec::new(),
        };
        Self { queue: queue.into(), has_moved: Condvar::new(), sink: sink.into() }
    }

    /// Gives up on the rows from `first` on, so that no thread waits for them.
    pub fn abandon(&self, first: usize) {
        let mut queue = lock(&self.queue);
        queue.end = queue.end.min(first);
        self.has_moved.notify_all();
    }

    /// Takes what a thread made of these rows, and leaves it a buffer in exchange.
    pub fn hand_in(&self, mut numbers: Range<usize>, items: &mut Vec<T>) -> Result<(), E> {
        // Even a block with no items takes room.
        let size = |items: &Vec<T>| items.capacity() * size_of::<T>() + 1024;
        let mut queue = lock(&self.queue);
        while queue.next != numbers.start {
            if numbers.start >= queue.end {
                return Ok(());
            }
            if queue.waiting_bytes + size(items) <= WAITING_BYTES {
                queue.waiting_bytes += size(items);
                let spare = queue.spare.pop().unwrap_or_default();
                queue.waiting.insert(numbers.start, (numbers, std::mem::replace(items, spare)));
                return Ok(());
            }
            queue.sleepers += 1;
            queue = self.has_moved.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.sleepers -= 1;
        }
        loop {
            drop(queue);
            (*lock(&self.sink))(items, numbers.len())?;
            queue = lock(&self.queue);
            queue.next = numbers.end;
            if queue.sleepers > 0 {
                self.has_moved.notify_all();
            }
            let Some((following, waited)) = queue.waiting.remove(&numbers.end) else { return Ok(()) };
            queue.waiting_bytes -= size(&waited);
            queue.spare.push(std::mem::replace(items, waited));
            numbers = following;
        }
    }
}
