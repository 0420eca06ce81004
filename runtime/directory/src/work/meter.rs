use super::Prices;
use crate::{Config, Error};
use alloc::vec::Vec;
use frame_support::{pallet_prelude::*, weights::WeightMeter};

/// Takes payment before each step, so that a call never does more than it declared.
pub(crate) struct Meter<T> {
    prices: Prices,
    weight: WeightMeter,
    runtime: PhantomData<T>,
}

impl<T: Config> Meter<T> {
    pub fn new(ceiling: Weight) -> Self {
        Self { prices: Prices::of::<T>(), weight: WeightMeter::with_limit(ceiling), runtime: PhantomData }
    }

    pub fn used(&self) -> Weight {
        self.weight.consumed()
    }

    pub fn pay(&mut self, price: impl FnOnce(&Prices) -> Weight) -> DispatchResult {
        self.weight.try_consume(price(&self.prices)).map_err(|()| Error::<T>::CallTooHeavy.into())
    }

    /// Reads a small storage item.
    pub fn read<V>(&mut self, read: impl FnOnce() -> V) -> Result<V, DispatchError> {
        self.pay(|prices| prices.read).map(|()| read())
    }

    /// Writes a small storage item whose key is in the proof already.
    pub fn overwrite(&mut self, write: impl FnOnce()) -> DispatchResult {
        self.pay(|prices| prices.overwrite).map(|()| write())
    }

    /// Writes a small storage item that was not read.
    pub fn write(&mut self, write: impl FnOnce()) -> DispatchResult {
        self.pay(Prices::write).map(|()| write())
    }

    /// Reads a record of up to `max_size` bytes. Its size is known only once it is in the proof, so the
    /// largest must be affordable, though only the real one is paid for.
    pub fn read_record(
        &mut self,
        key: &[u8],
        max_size: usize,
        price: impl Fn(&Prices, usize) -> Weight,
    ) -> Result<Option<Vec<u8>>, DispatchError> {
        ensure!(self.weight.can_consume(price(&self.prices, max_size)), Error::<T>::CallTooHeavy);
        let bytes = frame_support::storage::unhashed::get_raw(key);
        self.pay(|prices| price(prices, bytes.as_ref().map_or(0, Vec::len)))?;
        Ok(bytes)
    }
}
