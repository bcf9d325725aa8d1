//! What a server says goes through a thread of its own, so that a full disk, a closed pipe or a
//! reader that has stalled costs lines of the log, and never the game.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::terminal::Printing;

const MOST_BYTES_WAITING: usize = 16 << 20;

/// At the end, a reader that takes nothing for this long is not waited for.
const LONGEST_STALL: Duration = Duration::from_secs(2);

struct Queue {
    entries: VecDeque<(Printing, Vec<u8>)>,
    /// With those of the entry that is being written.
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

/// Returns false if it is not open.
pub(crate) fn offer(stream: Printing, text: &[u8]) -> bool {
    if !IS_OPEN.load(Relaxed) {
        return false;
    }
    let queue = &mut *QUEUE.lock();
    if queue.bytes < MOST_BYTES_WAITING {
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
        |words: String| drop(Printing::Stderr.write_now(format!("warning: {words}\n").as_bytes()));
    // For each stream, the lines that have been lost since it last worked.
    let mut lost = [0; 2];
    loop {
        let mut queue = QUEUE.lock();
        HAS_CHANGED.wait_while(&mut queue, |queue| queue.entries.is_empty());
        let Some((stream, text)) = queue.entries.pop_front() else {
            continue;
        };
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
