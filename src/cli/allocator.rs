//! The system's allocator: a clean end when it refuses more memory, and two requests to glibc's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::draft;
use super::report::Status;

/// The system's allocator, except that a refusal ends the process with a message and the status of
/// a limit. Rust would abort, and stable Rust has no other hook for it.
pub struct EndsOnRefusal;

// SAFETY: every method passes its arguments to `System` and its result back unchanged, or ends the
// process without unwinding.
unsafe impl GlobalAlloc for EndsOnRefusal {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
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

/// Asks for huge pages in the heap of the calling thread. That saves a fifth of a run's time in page faults and misses of
/// the TLB, and costs a few megabytes. A heap's first huge page is left out, so that an idle thread costs nothing.
pub fn use_huge_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        /// glibc reserves this much for a thread's heap, at an address that is a multiple of it.
        const HEAP: usize = 64 << 20;

        let probe = Box::new([0_u8; 4096]);
        let heap = std::hint::black_box(probe.as_ptr()).map_addr(|address| address / HEAP * HEAP);
        // SAFETY: neither call reads or changes the contents of any memory. If the range is not as assumed, the advice
        // fails or applies to other memory, which only changes the size of its pages.
        unsafe {
            // A huge page needs the heap to grow by at least that much at a time.
            libc::mallopt(libc::M_TOP_PAD, 4 * HUGE_PAGE as libc::c_int);
            libc::madvise(heap.wrapping_add(HUGE_PAGE).cast_mut().cast(), HEAP - HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
    }
}
