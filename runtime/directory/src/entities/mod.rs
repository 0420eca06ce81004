//! The calls on entities. The first check to fail names the error, and values are visited by rising
//! property id.

mod access;
mod batch;
mod bookkeeping;
mod calls;
mod checks;
mod lifecycle;
mod take_down;
mod transfer;
mod values;
mod vectors;
