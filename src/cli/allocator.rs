//! The system's allocator: a clean end when it refuses more memory, and some tuning of glibc's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::draft;
use super::report::Status;

const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, except that a refusal ends the process with a message and the status of
/// a limit. Rust would abort, and stable Rust has no other hook for it.
pub struct EndsOnRefusal;

// SAFETY: every method passes its arguments to `System` and its result back unchanged, or ends the
// process without unwinding.
unsafe impl GlobalAlloc for EndsOnRefusal {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(granted(unsafe { System.alloc(layout) }), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(granted(unsafe { System.alloc_zeroed(layout) }), layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        with_huge_pages(granted(unsafe { System.realloc(block, layout, size) }), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { end_without_allocating() } else { block }
}

static REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether a thread was refused memory, and waits for the process to end.
pub fn was_refused() -> bool {
    REFUSED.load(Ordering::Relaxed)
}

#[cold]
fn end_without_allocating() -> ! {
    let is_first = !REFUSED.swap(true, Ordering::Relaxed);
    // Small requests usually still succeed, so the supervisor gets time for a better message.
    std::thread::sleep(Duration::from_secs(if is_first { 1 } else { 2 }));
    let _ = io::stderr().write_all(b"error: the system's memory limit was reached\n");
    draft::remove();
    std::process::exit(Status::Limit as i32)
}

/// glibc keeps freed blocks that lie between others. After a large edit of the data, those can be as large as the data.
pub fn return_freed_memory() {
    // SAFETY: it takes no pointer, and releases only pages that no allocation uses.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Must come before the threads start that are to [use huge pages](use_huge_pages). A huge page can only back memory that
/// a heap has claimed already, so from now on heaps claim theirs ahead of need.
pub fn pad_heaps() {
    // SAFETY: it takes no pointer, and only changes by how much a heap grows.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, 16 << 20);
    }
}

/// Asks for huge pages in the heap of the calling thread. That saves a fifth of a run's time in page faults and misses of
/// the TLB, and costs a few megabytes. A heap's first huge page is left out, so that an idle thread costs nothing.
pub fn use_huge_pages() {
    /// glibc reserves this much for a thread's heap, at an address that is a multiple of it.
    const HEAP: usize = 64 << 20;

    let probe = Box::new([0_u8; 4096]);
    let heap = std::hint::black_box(probe.as_ptr()).map_addr(|address| address / HEAP * HEAP);
    advise_huge_pages(heap.wrapping_add(HUGE_PAGE), HEAP - HUGE_PAGE);
}

#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), expect(unused_variables))]
fn advise_huge_pages(start: *const u8, length: usize) {
    // SAFETY: the advice changes the size of pages and never their contents, and fails where nothing is mapped.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::madvise(start.cast_mut().cast(), length, libc::MADV_HUGEPAGE);
    }
}

/// A large block lies outside the heaps. The advice covers all its pages, since a mapping that is split cannot be resized.
#[inline]
fn with_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    const PAGE: usize = 4096;
    if size >= 4 * HUGE_PAGE {
        advise_huge_pages(block.map_addr(|address| address / PAGE * PAGE), block.addr() % PAGE + size);
    }
    block
}
