//! Signals and other requests to end. Each only sets a flag that the main loops check, so that a
//! command can finish its files first.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::terminal;

/// The shell's number for an end by Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

/// `timeout` and its like send each signal twice.
const SAME_SIGNAL: Duration = Duration::from_millis(500);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IGNORES_HANGUP: AtomicBool = AtomicBool::new(false);
static IS_EXITING: AtomicBool = AtomicBool::new(false);
static PENDING_SAVES: AtomicUsize = AtomicUsize::new(0);

/// A guard for a save that has yet to be written. While one exists, it takes one more Ctrl-C to
/// force an exit.
pub(crate) struct PendingSave(());

impl PendingSave {
    pub(crate) fn new() -> Self {
        PENDING_SAVES.fetch_add(1, SeqCst);
        Self(())
    }
}

impl Drop for PendingSave {
    fn drop(&mut self) {
        PENDING_SAVES.fetch_sub(1, SeqCst);
    }
}

pub(crate) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(SeqCst)
}

pub(crate) fn clear_interrupt() {
    IS_INTERRUPTED.store(false, SeqCst);
}

/// From now on, SIGHUP is ignored.
pub(crate) fn ignore_hangup() {
    IGNORES_HANGUP.store(true, SeqCst);
}

/// Whether a library has called `exit`, so that the main thread will say nothing more.
pub(crate) fn is_exiting() -> bool {
    IS_EXITING.load(SeqCst)
}

/// The first Ctrl-C lets the command finish. The second ends it at once, unless a save is due: that
/// takes a third.
fn interrupt_handler() -> impl FnMut() + Send {
    let mut last: Option<Instant> = None;
    let mut has_warned = false;
    move || {
        IS_INTERRUPTED.store(true, SeqCst);
        if last.get_or_insert_with(Instant::now).elapsed() < SAME_SIGNAL {
            return;
        }
        last = Some(Instant::now());
        if PENDING_SAVES.load(SeqCst) > 0 && !std::mem::replace(&mut has_warned, true) {
            return terminal::say(
                "It will end as soon as it has saved. Once more ends it without.",
            );
        }
        IS_EXITING.store(true, SeqCst);
        std::process::exit(INTERRUPTED.into());
    }
}

#[cfg(unix)]
pub(crate) fn catch() {
    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

    let others = [SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    // Those that the parent has set to be ignored stay so.
    let caught = others
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
        .chain([SIGINT, SIGTERM]);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else {
        return;
    };
    let mut interrupt = interrupt_handler();
    std::thread::spawn(move || {
        for signal in &mut signals {
            match signal {
                SIGINT | SIGTERM | SIGQUIT => interrupt(),
                // The write that passed the limit on a file's size fails, and is reported like any
                // other.
                SIGXFSZ => {}
                SIGHUP if IGNORES_HANGUP.load(SeqCst) => {}
                _ => IS_INTERRUPTED.store(true, SeqCst),
            }
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn catch() {
    let _ = ctrlc::set_handler(interrupt_handler());
}

/// Whether a signal's action is to ignore it, as `nohup` arranges for SIGHUP.
#[cfg(unix)]
#[allow(unsafe_code, reason = "there is no other way to ask")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeroes are a valid action, and with no new one the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Xlib calls `exit` when the display is lost. This holds that up until another thread has written
/// the save.
#[allow(unsafe_code, reason = "there is no other way to hear of it")]
pub(crate) fn delay_exit_for_save() {
    extern "C" fn wait_for_save() {
        const LONGEST_WAIT: Duration = Duration::from_secs(120);
        let began = Instant::now();
        if !IS_EXITING.swap(true, SeqCst) {
            IS_INTERRUPTED.store(true, SeqCst);
            while PENDING_SAVES.load(SeqCst) > 0 && began.elapsed() < LONGEST_WAIT {
                std::thread::sleep(Duration::from_millis(10));
            }
        }
    }
    // SAFETY: the function touches only atomics and the clock.
    unsafe { libc::atexit(wait_for_save) };
}
