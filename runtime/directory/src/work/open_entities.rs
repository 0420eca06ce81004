use super::{prices::max_entity_size, Prices, Work};
use crate::{types::*, *};
use alloc::{
    collections::{btree_map::Entry, BTreeMap, BTreeSet},
    vec::Vec,
};
use core::mem;
use frame_support::{pallet_prelude::*, storage::unhashed};
use sp_runtime::{traits::EnsureAdd, SaturatedConversion};

/// The small parts of an [`Entity`], which are all that a reference to it needs.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub permissions: EntityPermissions,
    pub class_id: ClassId,
    pub counter: InboundReferenceCounter,
}

/// The parts of an [`Entity`] that can be large.
pub(crate) struct Content {
    schemas: BTreeSet<SchemaId>,
    values: BTreeMap<PropertyId, StoredPropertyValue>,
    /// The encoded size of `values`.
    size: usize,
    is_changed: bool,
}

impl Default for Content {
    fn default() -> Self {
        // A class has too few properties for the length prefix ever to take a second byte.
        Self { schemas: BTreeSet::new(), values: BTreeMap::new(), size: 1, is_changed: false }
    }
}

impl Content {
    pub fn values(&self) -> &BTreeMap<PropertyId, StoredPropertyValue> {
        &self.values
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Returns whether the schema is new to the entity.
    pub fn add_schema(&mut self, schema_id: SchemaId) -> bool {
        self.is_changed = true;
        self.schemas.insert(schema_id)
    }

    /// Leaves it with no schemas and no values.
    pub fn take(&mut self) -> (BTreeSet<SchemaId>, BTreeMap<PropertyId, StoredPropertyValue>) {
        let Self { schemas, values, .. } = mem::replace(self, Self { is_changed: true, ..Self::default() });
        (schemas, values)
    }

    pub fn set(&mut self, property_id: PropertyId, value: StoredPropertyValue) {
        let added = (property_id, &value).encoded_size();
        let removed =
            self.values.insert(property_id, value).map_or(0, |old| (property_id, old).encoded_size());
        self.size = self.size.saturating_add(added).saturating_sub(removed);
        self.is_changed = true;
    }
}

/// An entity that is only referred to is never decoded.
enum Body {
    Encoded(Vec<u8>),
    Decoded(Content),
}

pub(super) struct OpenEntity {
    /// `None` once it is removed.
    head: Option<Head>,
    body: Body,
    is_changed: bool,
}

/// Takes an encoded [`Entity`] apart.
fn split(bytes: &[u8]) -> Option<(Head, Vec<u8>)> {
    let (mut rest, counter) = bytes.split_last_chunk::<8>()?;
    let (permissions, class_id) = Decode::decode(&mut rest).ok()?;
    let counter = Decode::decode(&mut counter.as_slice()).ok()?;
    Some((Head { permissions, class_id, counter }, rest.to_vec()))
}

fn decode_content(mut bytes: &[u8]) -> Result<Content, codec::Error> {
    let schemas = Decode::decode(&mut bytes)?;
    let size = bytes.len();
    Ok(Content { schemas, values: Decode::decode(&mut bytes)?, size, is_changed: false })
}

impl<T: Config> Work<T> {
    fn open_entity(&mut self, id: EntityId) -> Result<&mut OpenEntity, DispatchError> {
        let vacant = match self.entities.entry(id) {
            Entry::Occupied(open) => return Ok(open.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let key = EntityById::<T>::hashed_key_for(id);
        let bytes = self
            .meter
            .read_record(&key, max_entity_size::<T>(), Prices::entity_read)?
            .ok_or(Error::<T>::EntityNotFound)?;
        let (head, body) = split(&bytes).ok_or(DispatchError::Corruption)?;
        Ok(vacant.insert(OpenEntity { head: Some(head), body: Body::Encoded(body), is_changed: false }))
    }

    pub fn head(&mut self, id: EntityId) -> Result<Head, DispatchError> {
        Ok(self.open_entity(id)?.head.ok_or(Error::<T>::EntityNotFound)?)
    }

    pub fn find(&mut self, id: EntityId) -> Result<Option<Head>, DispatchError> {
        match self.head(id) {
            Err(error) if error == Error::<T>::EntityNotFound.into() => Ok(None),
            found => found.map(Some),
        }
    }

    pub fn head_mut(&mut self, id: EntityId) -> Result<&mut Head, DispatchError> {
        let open = self.open_entity(id)?;
        open.is_changed = true;
        Ok(open.head.as_mut().ok_or(Error::<T>::EntityNotFound)?)
    }

    /// Lends out an entity's content, and refuses what is too large when it comes back.
    pub fn with_content<R>(
        &mut self,
        id: EntityId,
        visit: impl FnOnce(&mut Self, &mut Content) -> Result<R, DispatchError>,
    ) -> Result<R, DispatchError> {
        self.head(id)?;
        let mut content = match mem::replace(&mut self.open_entity(id)?.body, Body::Encoded(Vec::new())) {
            Body::Decoded(content) => content,
            Body::Encoded(bytes) => {
                self.meter.pay(|prices| prices.recoding(bytes.len()))?;
                decode_content(&bytes).map_err(|_| DispatchError::Corruption)?
            }
        };
        let bound = content.size.max(T::MaxEntitySize::get().saturated_into());
        let result = visit(self, &mut content)?;
        ensure!(content.size <= bound, Error::<T>::EntityTooLarge);
        let open = self.open_entity(id)?;
        open.is_changed |= content.is_changed;
        open.body = Body::Decoded(content);
        Ok(result)
    }

    pub fn add_entity(&mut self, head: Head) -> Result<EntityId, DispatchError> {
        let id = match self.next_entity_id {
            Some(id) => id,
            None => self.meter.read(NextEntityId::<T>::get)?,
        };
        self.next_entity_id = Some(id.ensure_add(1)?);
        self.meter.touch(&EntityById::<T>::hashed_key_for(id))?;
        self.entities.insert(
            id,
            OpenEntity { head: Some(head), body: Body::Decoded(Content::default()), is_changed: true },
        );
        Ok(id)
    }

    pub fn drop_entity(&mut self, id: EntityId) {
        self.entities
            .insert(id, OpenEntity { head: None, body: Body::Encoded(Vec::new()), is_changed: true });
    }

    pub(super) fn store_entities(&mut self) -> DispatchResult {
        if let Some(id) = self.next_entity_id {
            self.meter.overwrite(|| NextEntityId::<T>::put(id))?;
        }
        for (id, open) in mem::take(&mut self.entities).into_iter().filter(|(_, open)| open.is_changed) {
            let Some(head) = open.head else {
                self.meter.remove_known(&EntityById::<T>::hashed_key_for(id))?;
                continue;
            };
            let size = match &open.body {
                Body::Encoded(bytes) => bytes.len(),
                Body::Decoded(content) => content.size.saturating_add(content.schemas.encoded_size()),
            };
            self.meter.pay(|prices| prices.entity_write(size))?;
            let mut bytes = Vec::with_capacity(size.saturating_add(size_of::<Head>()));
            (head.permissions, head.class_id).encode_to(&mut bytes);
            match open.body {
                Body::Encoded(body) => bytes.extend(body),
                Body::Decoded(content) => (content.schemas, content.values).encode_to(&mut bytes),
            }
            head.counter.encode_to(&mut bytes);
            unhashed::put_raw(&EntityById::<T>::hashed_key_for(id), &bytes);
        }
        Ok(())
    }
}
