//! Who makes blocks: the accounts that the council names, each with the session key that it has set.

use crate::{blocks::SLOT_MILLISECONDS, *};
use alloc::collections::BTreeSet;
use frame_support::{
    dispatch::DispatchClass,
    parameter_types,
    traits::{BuildGenesisConfig, ConstBool, ConstU128, ConstU32, ConstU64, OnRuntimeUpgrade},
    weights::{RuntimeDbWeight, Weight},
    PalletId,
};
use pallet_collator_selection::{IdentityCollator, Invulnerables};
use pallet_directory_roles::council::EnsureCouncil;
use pallet_session::{QueuedKeys, ShouldEndSession, Validators};

type MaxCollators = ConstU32<100>;

/// A change of collators or keys takes two sessions, and a session at least so many blocks.
const SESSION_BLOCKS: u32 = 5;

parameter_types! {
    pub const PotId: PalletId = PalletId(*b"PotStake");
}

fn database() -> RuntimeDbWeight {
    <Runtime as frame_system::Config>::DbWeight::get()
}

impl pallet_aura::Config for Runtime {
    type AuthorityId = sp_consensus_aura::sr25519::AuthorityId;
    type MaxAuthorities = MaxCollators;
    type DisabledValidators = ();
    type AllowMultipleBlocksPerSlot = ConstBool<true>;
    type SlotDuration = ConstU64<SLOT_MILLISECONDS>;
}

impl cumulus_pallet_aura_ext::Config for Runtime {}

impl pallet_authorship::Config for Runtime {
    type FindAuthor = pallet_session::FindAccountFromAuthorIndex<Self, Aura>;
    type EventHandler = CollatorSelection;
}

/// Nobody can bid for a place, so the council's choice is all there is.
impl pallet_collator_selection::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type UpdateOrigin = EnsureCouncil<Self>;
    type MaxInvulnerables = MaxCollators;
    type MaxCandidates = ConstU32<0>;
    type MinEligibleCollators = ConstU32<1>;
    type KickThreshold = ConstU32<SESSION_BLOCKS>;
    type Currency = Balances;
    type PotId = PotId;
    type ValidatorId = AccountId;
    type ValidatorIdOf = IdentityCollator;
    type ValidatorRegistration = Session;
    type WeightInfo = ();
}

impl pallet_session::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type Keys = SessionKeys;
    type SessionHandler = (Aura,);
    type SessionManager = CollatorSelection;
    type ShouldEndSession = WhenCollatorsChange;
    type NextSessionRotation = ();
    type DisablingStrategy = ();
    type ValidatorId = AccountId;
    type ValidatorIdOf = IdentityCollator;
    type Currency = Balances;
    type KeyDeposit = ConstU128<0>;
    type WeightInfo = ();
}

/// The block that ends a session has no room for transactions, so one ends only when there is a reason.
pub struct WhenCollatorsChange;

impl ShouldEndSession<u32> for WhenCollatorsChange {
    fn should_end_session(block: u32) -> bool {
        if !block.is_multiple_of(SESSION_BLOCKS) {
            return false;
        }
        let named = Invulnerables::<Runtime>::get();
        let reads = database().reads(4).saturating_add(database().reads(named.len() as u64));
        System::register_extra_weight_unchecked(reads, DispatchClass::Mandatory);

        let with_keys = |account: AccountId| Session::load_keys(&account).map(|keys| (account, keys));
        let wanted: Vec<_> = named.into_iter().filter_map(with_keys).collect();
        let keys = pallet_aura::Authorities::<Runtime>::get().into_iter().map(|aura| SessionKeys { aura });
        let active: Vec<_> = Validators::<Runtime>::get().into_iter().zip(keys).collect();
        !wanted.is_empty() && (wanted != active || wanted != QueuedKeys::<Runtime>::get())
    }
}

/// For a chain that began without sessions. Each of Aura's keys becomes a collator's account as well.
pub struct SeedFromAura;

impl OnRuntimeUpgrade for SeedFromAura {
    fn on_runtime_upgrade() -> Weight {
        if QueuedKeys::<Runtime>::exists() {
            return database().reads(1);
        }
        // The first session hands the keys back to Aura, which takes them only if it has none.
        let authorities: BTreeSet<_> = pallet_aura::Authorities::<Runtime>::take().into_iter().collect();
        let keys: Vec<_> = authorities
            .into_iter()
            .map(|aura| {
                let account = AccountId::from(sp_core::sr25519::Public::from(aura.clone()));
                (account.clone(), account, SessionKeys { aura })
            })
            .collect();
        let weight = database().reads_writes(4, 3).saturating_mul((keys.len() as u64).saturating_add(4));

        let invulnerables = keys.iter().map(|(account, ..)| account.clone()).collect();
        pallet_collator_selection::GenesisConfig::<Runtime> { invulnerables, ..Default::default() }.build();
        pallet_session::GenesisConfig::<Runtime> { keys, ..Default::default() }.build();
        weight
    }
}
