//! A glove's serial port.
//!
//! It has a thread of its own, because a glove waits for its answer and opening a port can be slow.
//! The thread decodes packets into a channel, which each poll empties. When the port fails it tries
//! to open it again and again, so a glove may be plugged in and out at any time.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use serialport::SerialPort;

use super::protocol::{Protocol, Values};
use super::setup::GloveSetup;
use crate::Sample;
use crate::driver::{Driver, Report};

/// The thread notices within this time that it should stop.
const READ_TIMEOUT: Duration = Duration::from_millis(100);
const RETRY_DELAY: Duration = Duration::from_millis(250);

/// Many boards restart when their port is opened, and miss the first start command.
const SILENCE_BEFORE_RESTART: Duration = Duration::from_secs(1);

/// How long there may be bytes that make no packet, and no bytes at all. A board takes two seconds
/// to start.
const NOISE_BEFORE_WARNING: Duration = Duration::from_millis(1500);
const SILENCE_BEFORE_WARNING: Duration = Duration::from_secs(5);

/// What the thread sends to the driver.
enum Event {
    Values(Values),
    Warning(String),
}

/// The system would not start the glove's thread.
#[derive(Debug, thiserror::Error)]
#[error("the glove cannot be read: {0}")]
pub(crate) struct SpawnError(io::Error);

/// The driver. Dropping it stops the thread.
pub(crate) struct Glove {
    description: String,
    events: Receiver<Event>,
    is_running: Arc<AtomicBool>,
}

impl Glove {
    pub(crate) fn open(setup: &GloveSetup) -> Result<Self, SpawnError> {
        let (sender, events) = mpsc::channel();
        let is_running = Arc::new(AtomicBool::new(true));
        let reader = PortReader {
            setup: setup.clone(),
            protocol: setup.kind.protocol(),
            events: sender,
            is_running: is_running.clone(),
            is_connected: false,
            has_warned: false,
        };
        let thread = std::thread::Builder::new().name("glove".into());
        thread.spawn(|| reader.run()).map_err(SpawnError)?;
        Ok(Self {
            description: format!("glove: {} on {}", setup.kind.name(), setup.port),
            events,
            is_running,
        })
    }
}

impl Driver for Glove {
    fn describe(&self) -> Vec<String> {
        vec![self.description.clone()]
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        for event in self.events.try_iter() {
            match event {
                Event::Values(values) => report.samples.push(Sample::new(time, "glove", values)),
                Event::Warning(warning) => report.warnings.push(warning),
            }
        }
    }
}

impl Drop for Glove {
    fn drop(&mut self) {
        self.is_running.store(false, Relaxed);
    }
}

/// The thread's state.
struct PortReader {
    setup: GloveSetup,
    protocol: Box<dyn Protocol + Send>,
    events: Sender<Event>,
    is_running: Arc<AtomicBool>,
    /// A packet has come since the port was opened.
    is_connected: bool,
    /// The user has been told of the present outage.
    has_warned: bool,
}

impl PortReader {
    fn run(mut self) {
        while self.is_running.load(Relaxed) {
            if let Err(cause) = self.listen() {
                self.disconnect(&cause);
                std::thread::sleep(RETRY_DELAY);
            }
        }
    }

    /// Opens the port and reads it, until it fails or the driver is dropped.
    fn listen(&mut self) -> io::Result<()> {
        // Unix raises DTR and RTS on opening, but Windows does not, and a board with its own USB
        // waits for them.
        let mut port = serialport::new(&self.setup.port, self.setup.baud)
            .timeout(READ_TIMEOUT)
            .dtr_on_open(true)
            .open()?;
        // Not every port has the line.
        let _ = port.write_request_to_send(true);
        send(&mut *port, self.protocol.start_command())?;
        let mut bytes = [0; 1024];
        let mut quiet_since = Instant::now();
        let mut watchdog = Watchdog::new();
        while self.is_running.load(Relaxed) {
            let length = match port.read(&mut bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if is_transient(&error) => 0,
                read => read?,
            };
            watchdog.count(length);
            let mut answer = Vec::new();
            for mut values in self.protocol.decode(&bytes[..length], &mut answer) {
                self.is_connected = true;
                self.has_warned = false;
                quiet_since = Instant::now();
                watchdog = Watchdog::default();
                values.push(("connected", 1.0));
                self.emit(Event::Values(values));
            }
            if let Some(fault) = watchdog.fault() {
                let GloveSetup { kind, port, baud } = &self.setup;
                let advice = format!(
                    "is it {} at {baud} baud? For another rate, add ,baud=N",
                    kind.name()
                );
                self.emit(Event::Warning(format!(
                    "the glove on {port} {fault}: {advice}"
                )));
            }
            if quiet_since.elapsed() > SILENCE_BEFORE_RESTART {
                answer.extend(self.protocol.start_command());
                quiet_since = Instant::now();
            }
            send(&mut *port, &answer)?;
        }
        Ok(())
    }

    /// Warns once for each outage, and releases the buttons, so that none stays held.
    fn disconnect(&mut self, cause: &io::Error) {
        let released = self.protocol.disconnect();
        let was_connected = std::mem::take(&mut self.is_connected);
        if !std::mem::replace(&mut self.has_warned, true) {
            let fault = if was_connected {
                "was unplugged"
            } else {
                "cannot be opened"
            };
            self.emit(Event::Warning(format!(
                "the glove on {} {fault} ({cause}); still trying",
                self.setup.port
            )));
        }
        if was_connected {
            let names = released.into_iter().chain(["connected"]);
            self.emit(Event::Values(names.map(|name| (name, 0.0)).collect()));
        }
    }

    fn emit(&self, event: Event) {
        // This fails only once the driver has been dropped.
        let _ = self.events.send(event);
    }
}

/// Notices a port that is open but gives no packets, as at a wrong baud rate.
#[derive(Default)]
struct Watchdog {
    /// `None` once a packet has come.
    opened: Option<Instant>,
    /// When the first and the last bytes came that have made no packet.
    noise: Option<[Instant; 2]>,
    has_warned: bool,
}

impl Watchdog {
    fn new() -> Self {
        Self {
            opened: Some(Instant::now()),
            ..Self::default()
        }
    }

    fn count(&mut self, bytes: usize) {
        if bytes > 0 {
            self.noise.get_or_insert([Instant::now(); 2])[1] = Instant::now();
        }
    }

    /// What is wrong, to follow "the glove". It is given only once.
    fn fault(&mut self) -> Option<&'static str> {
        let is_overdue = self
            .opened
            .is_some_and(|opened| opened.elapsed() > SILENCE_BEFORE_WARNING);
        let fault = match self.noise {
            None if is_overdue => "sends nothing",
            Some([first, last]) if is_overdue || last - first > NOISE_BEFORE_WARNING => {
                "sends what cannot be read"
            }
            _ => return None,
        };
        (!std::mem::replace(&mut self.has_warned, true)).then_some(fault)
    }
}

/// Gives up after a moment, because a glove that does not read its answers may still be sending.
fn send(port: &mut dyn SerialPort, bytes: &[u8]) -> io::Result<()> {
    port.set_timeout(Duration::from_millis(5))?;
    if let Err(error) = port.write_all(bytes)
        && !is_transient(&error)
    {
        return Err(error);
    }
    Ok(port.set_timeout(READ_TIMEOUT)?)
}

fn is_transient(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock
    )
}
