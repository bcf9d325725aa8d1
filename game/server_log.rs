//! A bounded queue and a writer thread for a server's output. A full disk, a closed pipe or a
//! reader that has stalled then costs lines of the log, and never holds up a tick.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::stream::Stream;

const MAX_BYTES_WAITING: usize = 16 << 20;

/// At the end, a reader that takes nothing for this long is not waited for.
const LONGEST_STALL: Duration = Duration::from_secs(2);

struct Queue {
    entries: VecDeque<(Stream, Vec<u8>)>,
    /// The size of all entries, and of the one that is being written.
    bytes: usize,
    dropped_lines: usize,
}

static IS_OPEN: AtomicBool = AtomicBool::new(false);
static QUEUE: Mutex<Queue> = Mutex::new(Queue {
    entries: VecDeque::new(),
    bytes: 0,
    dropped_lines: 0,
});
static HAS_CHANGED: Condvar = Condvar::new();

/// From now on all output goes this way.
pub(crate) fn open() {
    if !IS_OPEN.swap(true, Relaxed) {
        std::thread::spawn(write_entries);
    }
}

/// Queues some text, or drops it if the queue is full. Returns false if the log is not open.
pub(crate) fn offer(stream: Stream, text: &[u8]) -> bool {
    if !IS_OPEN.load(Relaxed) {
        return false;
    }
    let queue = &mut *QUEUE.lock();
    if queue.bytes < MAX_BYTES_WAITING {
        queue.bytes += text.len();
        queue.entries.push_back((stream, text.into()));
        HAS_CHANGED.notify_all();
    } else {
        queue.dropped_lines += lines_in(text);
    }
    true
}

/// Waits for what has been offered to be written.
pub(crate) fn flush() {
    let mut queue = QUEUE.lock();
    while queue.bytes > 0 && !HAS_CHANGED.wait_for(&mut queue, LONGEST_STALL).timed_out() {}
}

fn lines_in(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}

fn write_entries() {
    let warn =
        |words: String| drop(Stream::Stderr.write_now(format!("warning: {words}\n").as_bytes()));
    // For each stream, the lines that have been lost since it last worked.
    let mut lost = [0; 2];
    loop {
        let mut queue = QUEUE.lock();
        HAS_CHANGED.wait_while(&mut queue, |queue| queue.entries.is_empty());
        let Some((stream, text)) = queue.entries.pop_front() else {
            continue;
        };
        // Dropped lines came after all that is queued, so they are reported once that is written.
        let dropped = if queue.entries.is_empty() {
            std::mem::take(&mut queue.dropped_lines)
        } else {
            0
        };
        drop(queue);
        let lost = &mut lost[stream as usize];
        match stream.write_now(&text) {
            Ok(()) if *lost + dropped > 0 => warn(format!(
                "{} lines of the log were lost",
                std::mem::take(lost) + dropped
            )),
            Ok(()) => {}
            Err(error) => {
                if *lost == 0 {
                    warn(format!(
                        "the log cannot be written: {error}. The server goes on"
                    ));
                }
                *lost += lines_in(&text) + dropped;
            }
        }
        QUEUE.lock().bytes -= text.len();
        HAS_CHANGED.notify_all();
    }
}
