//! Keeps what has been compiled, for threads that must never wait on one another.

use std::sync::{Arc, Mutex, MutexGuard};

/// The oldest entry makes way past this many.
const ENTRIES: usize = 32;
/// The lock is held for nanoseconds, so it is worth a few tries.
const TRIES: usize = 100;

/// A process that forks while a thread holds the lock leaves its child a lock that nobody will open. So a cache that
/// stays locked is done without.
pub struct Cache<K, V>(Mutex<Vec<Entry<K, V>>>);

struct Entry<K, V> {
    key: K,
    value: Arc<V>,
}

impl<K: Clone + PartialEq, V> Cache<K, V> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn get_or_make<E>(&self, key: &K, make: impl FnOnce() -> Result<V, E>) -> Result<Arc<V>, E> {
        let find =
            |entries: &[Entry<K, V>]| entries.iter().find(|entry| entry.key == *key).map(|entry| entry.value.clone());
        if let Some(value) = self.lock().and_then(|entries| find(&entries)) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        if let Some(mut entries) = self.lock().filter(|entries| find(entries).is_none()) {
            if entries.len() == ENTRIES {
                entries.remove(0);
            }
            entries.push(Entry { key: key.clone(), value: value.clone() });
        }
        Ok(value)
    }

    fn lock(&self) -> Option<MutexGuard<'_, Vec<Entry<K, V>>>> {
        (0..TRIES).find_map(|_| self.0.try_lock().inspect_err(|_| std::thread::yield_now()).ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn get(cache: &Cache<usize, usize>, key: usize, fresh: usize) -> usize {
        *cache.get_or_make(&key, || Ok::<_, ()>(fresh)).unwrap()
    }

    #[test]
    fn values_are_made_once_until_they_grow_old() {
        let cache = Cache::new();
        assert_eq!([get(&cache, 0, 1), get(&cache, 0, 2)], [1, 1]);
        (1..=ENTRIES).for_each(|key| assert_eq!(get(&cache, key, key), key));
        assert_eq!([get(&cache, ENTRIES, 0), get(&cache, 0, 3)], [ENTRIES, 3]);
    }

    #[test]
    fn a_lock_that_is_never_opened_holds_nobody_up() {
        let cache = Cache::new();
        std::mem::forget(cache.lock());
        assert_eq!(get(&cache, 0, 7), 7);
    }
}
