//! A limit on the work of solving and checking. It counts steps and not time, so every machine gives one verdict.

pub struct TooLarge;

pub struct Budget(u64);

impl Budget {
    /// Ample for any small formula, and linear in the size of a large one.
    pub fn for_equations(count: usize) -> Self {
        Self(8_000_000 + 12 * count as u64)
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<(), TooLarge> {
        self.0 = self.0.checked_sub(steps).ok_or(TooLarge)?;
        Ok(())
    }
}
