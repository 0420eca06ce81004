//! A parachain runtime around the content directory, for `polkadot-omni-node`. It is built as Wasm only.

#![no_std]
#![recursion_limit = "256"]

extern crate alloc;

mod allocator;
mod apis;
mod blocks;
mod collators;
mod directory;
mod extensions;
mod money;
mod sponsors;
mod wrappers;

use alloc::{borrow::Cow, vec::Vec};
use sp_runtime::{generic, traits::BlakeTwo256, AccountId32, MultiAddress, MultiSignature};
use sp_version::RuntimeVersion;

pub type AccountId = AccountId32;
pub type Balance = u128;
pub type Nonce = u32;
pub type Header = generic::Header<u32, BlakeTwo256>;
pub type Block = generic::Block<Header, Extrinsic>;
pub type Extrinsic =
    generic::UncheckedExtrinsic<MultiAddress<AccountId, ()>, RuntimeCall, MultiSignature, Extensions>;

pub type Extensions = cumulus_pallet_weight_reclaim::StorageWeightReclaim<
    Runtime,
    (
        frame_system::AuthorizeCall<Runtime>,
        frame_system::CheckNonZeroSender<Runtime>,
        frame_system::CheckSpecVersion<Runtime>,
        frame_system::CheckTxVersion<Runtime>,
        frame_system::CheckGenesis<Runtime>,
        frame_system::CheckMortality<Runtime>,
        frame_system::CheckNonce<Runtime>,
        frame_system::CheckWeight<Runtime>,
        extensions::ChargeWithoutReserve,
        frame_metadata_hash_extension::CheckMetadataHash<Runtime>,
        pallet_content_directory::ReportFailedBatch<Runtime>,
        (extensions::CheckCallSize, extensions::KeepAccount),
    ),
>;

type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

/// `spec_version` is a date and a serial number, as YYMMDDNN. A chain upgrades only to a higher one.
#[sp_version::runtime_version]
pub const VERSION: RuntimeVersion = RuntimeVersion {
    spec_name: Cow::Borrowed("content-directory-parachain"),
    impl_name: Cow::Borrowed("content-directory-parachain"),
    authoring_version: 1,
    spec_version: 26_123_101,
    impl_version: 0,
    apis: apis::VERSIONS,
    transaction_version: 1,
    system_version: 1,
};

sp_runtime::impl_opaque_keys! {
    pub struct SessionKeys {
        pub aura: Aura,
    }
}

// Hooks run in the order of these lines, so that a session changes before Aura looks at its authorities.
#[frame_support::runtime(legacy_ordering)]
mod runtime {
    #[runtime::runtime]
    #[runtime::derive(
        RuntimeCall,
        RuntimeEvent,
        RuntimeError,
        RuntimeOrigin,
        RuntimeFreezeReason,
        RuntimeHoldReason,
        RuntimeTask,
        RuntimeViewFunction
    )]
    pub struct Runtime;

    #[runtime::pallet_index(0)]
    pub type System = frame_system;
    #[runtime::pallet_index(1)]
    pub type ParachainSystem = cumulus_pallet_parachain_system;
    #[runtime::pallet_index(2)]
    pub type Timestamp = pallet_timestamp;
    #[runtime::pallet_index(3)]
    pub type ParachainInfo = parachain_info;
    #[runtime::pallet_index(4)]
    pub type WeightReclaim = cumulus_pallet_weight_reclaim;

    #[runtime::pallet_index(10)]
    pub type Balances = pallet_balances;
    #[runtime::pallet_index(11)]
    pub type TransactionPayment = pallet_transaction_payment;
    #[runtime::pallet_index(12)]
    pub type Sudo = pallet_sudo;
    #[runtime::pallet_index(13)]
    pub type Utility = pallet_utility;
    #[runtime::pallet_index(14)]
    pub type Multisig = pallet_multisig;

    #[runtime::pallet_index(7)]
    pub type Authorship = pallet_authorship;
    #[runtime::pallet_index(8)]
    pub type CollatorSelection = pallet_collator_selection;
    #[runtime::pallet_index(9)]
    pub type Session = pallet_session;
    #[runtime::pallet_index(5)]
    pub type Aura = pallet_aura;
    #[runtime::pallet_index(6)]
    pub type AuraExt = cumulus_pallet_aura_ext;

    #[runtime::pallet_index(20)]
    pub type Members = pallet_directory_roles::members;
    #[runtime::pallet_index(21)]
    pub type ContentDirectoryWorkingGroup = pallet_directory_roles::working_group;
    #[runtime::pallet_index(22)]
    pub type Council = pallet_directory_roles::council;
    #[runtime::pallet_index(23)]
    pub type ContentDirectory = pallet_content_directory;
    #[runtime::pallet_index(24)]
    pub type People = pallet_directory_roles::people;
}

cumulus_pallet_parachain_system::register_validate_block! {
    Runtime = Runtime,
    BlockExecutor = cumulus_pallet_aura_ext::BlockExecutor<Runtime, Executive>,
}
