//! Serves small allocations inside the Wasm.
//!
//! Parity's allocator asks the node for each one, and those calls were most of the time that a block took.
//! No library's allocator fits, because the node also puts buffers of its own into this memory, which the
//! runtime then frees.

use core::{
    alloc::{GlobalAlloc, Layout},
    cell::Cell,
    ptr,
};
use sp_io::allocator as node;

const PAGE: usize = 64 * 1024;
/// So much is taken from the node at a time.
const CHUNK: usize = 1024 * 1024;
/// Blocks come in powers of two up to this. Each lies at a multiple of its size, and so is aligned.
const LARGEST_BLOCK: usize = 2048;
const SIZES: usize = LARGEST_BLOCK.ilog2() as usize + 1;
/// What the node's own allocations are aligned to.
const NODE_ALIGNMENT: usize = 8;

/// Addresses that were never handed out.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
}

/// The blocks of one size.
struct Pool {
    /// Each freed block holds the address of the next.
    freed: Cell<*mut u8>,
    fresh: Cell<Span>,
}

struct Allocator {
    pools: [Pool; SIZES],
    fresh_pages: Cell<Span>,
    /// For each page of a 32-bit memory, whether it belongs to a pool.
    is_pooled: [Cell<bool>; 1 << 16],
}

// SAFETY: a runtime has one thread.
unsafe impl Sync for Allocator {}

const EMPTY: Span = Span { start: 0, end: 0 };

#[global_allocator]
static ALLOCATOR: Allocator = Allocator {
    pools: [const { Pool { freed: Cell::new(ptr::null_mut()), fresh: Cell::new(EMPTY) } }; SIZES],
    fresh_pages: Cell::new(EMPTY),
    is_pooled: [const { Cell::new(false) }; 1 << 16],
};

/// Takes `size` bytes from a span, which `refill` replaces once it is used up.
fn take(span: &Cell<Span>, size: usize, refill: impl FnOnce() -> Span) -> usize {
    let Span { start, end } = Some(span.get()).filter(|span| span.start < span.end).unwrap_or_else(refill);
    span.set(Span { start: start.saturating_add(size), end });
    start
}

/// The node ends the call if it has no memory left, so the address is never null.
fn from_node(size: usize) -> *mut u8 {
    node::malloc(size as u32)
}

fn block_size(layout: Layout) -> usize {
    layout.size().max(layout.align()).max(size_of::<*mut u8>()).next_power_of_two()
}

impl Allocator {
    fn pool(&self, layout: Layout) -> Option<&Pool> {
        self.pools.get(block_size(layout).trailing_zeros() as usize)
    }

    fn page_flag(&self, address: usize) -> Option<&Cell<bool>> {
        self.is_pooled.get(address / PAGE)
    }

    #[cold]
    fn new_page(&self) -> Span {
        let start = take(&self.fresh_pages, PAGE, || {
            let start = (from_node(CHUNK) as usize).next_multiple_of(PAGE);
            Span { start, end: start.saturating_add(CHUNK - PAGE) }
        });
        if let Some(flag) = self.page_flag(start) {
            flag.set(true);
        }
        Span { start, end: start.saturating_add(PAGE) }
    }
}

// SAFETY: a block is in one pool's list or handed out, never both, and is at least as large and as aligned
// as its layout. Whatever lies in no pool's page came from the node, and goes back there.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if let Some(pool) = self.pool(layout) {
            let block = pool.freed.get();
            if block.is_null() {
                return take(&pool.fresh, block_size(layout), || self.new_page()) as *mut u8;
            }
            pool.freed.set(block.cast::<*mut u8>().read());
            return block;
        }
        if layout.align() <= NODE_ALIGNMENT {
            return from_node(layout.size());
        }
        // The node's address is kept just before the aligned one.
        let whole = from_node(layout.size().saturating_add(layout.align()));
        let block = (whole as usize).saturating_add(1).next_multiple_of(layout.align()) as *mut u8;
        block.cast::<*mut u8>().sub(1).write(whole);
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let is_pooled = self.page_flag(block as usize).is_some_and(Cell::get);
        match self.pool(layout).filter(|_| is_pooled) {
            Some(pool) => block.cast::<*mut u8>().write(pool.freed.replace(block)),
            None if layout.align() <= NODE_ALIGNMENT => node::free(block),
            None => node::free(block.cast::<*mut u8>().sub(1).read()),
        }
    }
}
