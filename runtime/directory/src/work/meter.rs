use super::{prices::SIBLING_PROOF, Prices};
use crate::{Config, Error};
use alloc::vec::Vec;
use frame_support::{pallet_prelude::*, storage::unhashed};

/// Takes payment before each step, so that a call never does more than it declared.
///
/// A runtime may replace the proof size that a call reports by the one that the node has measured. The
/// node sees only what is read, so every key is read before it is written.
pub(crate) struct Meter<T> {
    prices: Prices,
    used: Weight,
    limit: Weight,
    /// Declared beyond the limit, for one record that turns out too large.
    reserve: Weight,
    refusal: DispatchError,
    /// Proof that is needed only when the block's root is computed.
    unmeasured: Weight,
    runtime: PhantomData<T>,
}

impl<T: Config> Meter<T> {
    pub fn with_ceiling(ceiling: Weight) -> Self {
        Self {
            prices: Prices::of::<T>(),
            used: Weight::zero(),
            limit: ceiling,
            reserve: Weight::zero(),
            refusal: Error::<T>::CallTooHeavy.into(),
            unmeasured: Weight::zero(),
            runtime: PhantomData,
        }
    }

    pub fn with_limit(limit: Weight) -> Self {
        let reserve = Prices::largest_read::<T>();
        Self { reserve, refusal: Error::<T>::WeightLimitExceeded.into(), ..Self::with_ceiling(limit) }
    }

    pub fn used(&self) -> Weight {
        self.used
    }

    /// Every call pays this, however low its limit.
    pub fn start(&mut self) -> DispatchResult {
        self.pay_afterwards(self.prices.call)
    }

    fn ensure_within(&self, weight: Weight, bound: Weight) -> DispatchResult {
        ensure!(weight.all_lte(bound), self.refusal);
        Ok(())
    }

    fn pay_afterwards(&mut self, price: Weight) -> DispatchResult {
        self.used.saturating_accrue(price);
        self.ensure_within(self.used, self.limit)
    }

    pub fn pay(&mut self, price: impl FnOnce(&Prices) -> Weight) -> DispatchResult {
        let used = self.used.saturating_add(price(&self.prices));
        self.ensure_within(used, self.limit)?;
        self.used = used;
        Ok(())
    }

    /// Reads a small storage item.
    pub fn read<V>(&mut self, read: impl FnOnce() -> V) -> Result<V, DispatchError> {
        self.pay(|prices| prices.read).map(|()| read())
    }

    /// Brings the path to a key into the proof, and tells whether the key has a value.
    pub fn touch(&mut self, key: &[u8]) -> Result<bool, DispatchError> {
        self.read(|| unhashed::exists(key))
    }

    /// Writes a small storage item whose key is in the proof already.
    pub fn overwrite(&mut self, write: impl FnOnce()) -> DispatchResult {
        self.pay(|prices| prices.overwrite).map(|()| write())
    }

    /// Removes a key that is in the proof already.
    pub fn remove_known(&mut self, key: &[u8]) -> DispatchResult {
        self.pay(Prices::removal)?;
        self.unmeasured.saturating_accrue(SIBLING_PROOF);
        unhashed::kill(key);
        Ok(())
    }

    /// Removes a key that was not read, if it has a value.
    pub fn remove(&mut self, key: &[u8]) -> DispatchResult {
        if self.touch(key)? {
            self.remove_known(key)?;
        }
        Ok(())
    }

    /// Reads a record of up to `max_size` bytes. Its size is known only once it is in the proof, so the
    /// largest must have been declared, though only the real one is paid for.
    pub fn read_record(
        &mut self,
        key: &[u8],
        max_size: usize,
        price: impl Fn(&Prices, usize) -> Weight,
    ) -> Result<Option<Vec<u8>>, DispatchError> {
        let at_worst = self.used.saturating_add(price(&self.prices, max_size));
        self.ensure_within(at_worst, self.limit.saturating_add(self.reserve))?;
        let bytes = unhashed::get_raw(key);
        self.pay_afterwards(price(&self.prices, bytes.as_ref().map_or(0, Vec::len)))?;
        Ok(bytes)
    }

    /// Adds to the block's weight directly, where no measurement replaces it.
    pub fn report_unmeasured(&self) {
        if !self.unmeasured.is_zero() {
            frame_system::Pallet::<T>::register_extra_weight_unchecked(
                self.unmeasured,
                DispatchClass::Normal,
            );
        }
    }
}
