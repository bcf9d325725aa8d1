//! The serial port. It has a thread of its own, because a glove waits for its answer and opening a
//! port can be slow.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use serialport::SerialPort;

use super::{GloveSetup, Protocol, Values};
use crate::Sample;
use crate::devices::{Driver, Report};

const LONGEST_WAIT: Duration = Duration::from_millis(100);
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(250);

/// Many boards restart when their port is opened, and miss the first prompt.
const SILENCE_BEFORE_PROMPT: Duration = Duration::from_secs(1);

/// How long there may be bytes that make no packet, and no bytes at all. A board takes two seconds
/// to start.
const NOISE_BEFORE_WARNING: Duration = Duration::from_millis(1500);
const SILENCE_BEFORE_WARNING: Duration = Duration::from_secs(5);

enum News {
    Values(Values),
    Warning(String),
}

pub(crate) struct Glove {
    description: String,
    news: Receiver<News>,
    is_wanted: Arc<AtomicBool>,
}

impl Glove {
    pub(crate) fn open(setup: &GloveSetup) -> Result<Self, String> {
        let (sender, news) = mpsc::channel();
        let is_wanted = Arc::new(AtomicBool::new(true));
        let link = Link {
            setup: setup.clone(),
            protocol: setup.kind.protocol(),
            news: sender,
            is_wanted: is_wanted.clone(),
            is_connected: false,
            has_warned: false,
        };
        let thread = std::thread::Builder::new().name("glove".into());
        thread
            .spawn(|| link.run())
            .map_err(|cause| format!("the glove cannot be read: {cause}"))?;
        Ok(Self {
            description: format!("glove: {} on {}", setup.kind.name(), setup.port),
            news,
            is_wanted,
        })
    }
}

impl Driver for Glove {
    fn describe(&self) -> Vec<String> {
        vec![self.description.clone()]
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        for news in self.news.try_iter() {
            match news {
                News::Values(values) => report.samples.push(Sample::new(time, "glove", values)),
                News::Warning(warning) => report.warnings.push(warning),
            }
        }
    }
}

impl Drop for Glove {
    fn drop(&mut self) {
        self.is_wanted.store(false, Relaxed);
    }
}

struct Link {
    setup: GloveSetup,
    protocol: Box<dyn Protocol + Send>,
    news: Sender<News>,
    is_wanted: Arc<AtomicBool>,
    /// A packet has come since the port was opened.
    is_connected: bool,
    /// Of the present outage.
    has_warned: bool,
}

impl Link {
    fn run(mut self) {
        while self.is_wanted.load(Relaxed) {
            if let Err(cause) = self.listen() {
                self.lose(&cause);
                std::thread::sleep(BETWEEN_ATTEMPTS);
            }
        }
    }

    fn listen(&mut self) -> io::Result<()> {
        // Unix raises DTR and RTS on opening, but Windows does not, and a board with its own USB
        // waits for them.
        let mut port = serialport::new(&self.setup.port, self.setup.baud)
            .timeout(LONGEST_WAIT)
            .dtr_on_open(true)
            .open()?;
        // Not every port has the line.
        let _ = port.write_request_to_send(true);
        send(&mut *port, self.protocol.prompt())?;
        let mut bytes = [0; 1024];
        let mut quiet_since = Instant::now();
        let mut watchdog = Watchdog::new();
        while self.is_wanted.load(Relaxed) {
            let length = match port.read(&mut bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if is_passing(&error) => 0,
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
                self.tell(News::Values(values));
            }
            if let Some(trouble) = watchdog.trouble() {
                let GloveSetup { kind, port, baud } = &self.setup;
                let advice = format!(
                    "is it {} at {baud} baud? For another rate, add ,baud=N",
                    kind.name()
                );
                self.tell(News::Warning(format!(
                    "the glove on {port} {trouble}: {advice}"
                )));
            }
            if quiet_since.elapsed() > SILENCE_BEFORE_PROMPT {
                answer.extend(self.protocol.prompt());
                quiet_since = Instant::now();
            }
            send(&mut *port, &answer)?;
        }
        Ok(())
    }

    fn lose(&mut self, cause: &io::Error) {
        let released = self.protocol.disconnect();
        let was_connected = std::mem::take(&mut self.is_connected);
        if !std::mem::replace(&mut self.has_warned, true) {
            let trouble = if was_connected {
                "was unplugged"
            } else {
                "cannot be opened"
            };
            self.tell(News::Warning(format!(
                "the glove on {} {trouble} ({cause}); still trying",
                self.setup.port
            )));
        }
        if was_connected {
            self.tell(News::Values(
                released
                    .into_iter()
                    .chain(["connected"])
                    .map(|name| (name, 0.0))
                    .collect(),
            ));
        }
    }

    fn tell(&self, news: News) {
        // This fails only once the glove is no longer wanted.
        let _ = self.news.send(news);
    }
}

/// Notices a port that is open but gives no packets, as at a wrong baud rate.
#[derive(Default)]
struct Watchdog {
    /// `None` once a packet has come.
    opened: Option<Instant>,
    /// The first byte after the last packet, and the last.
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

    /// Tells of it once.
    fn trouble(&mut self) -> Option<&'static str> {
        let trouble = match (
            self.opened
                .is_some_and(|opened| opened.elapsed() > SILENCE_BEFORE_WARNING),
            self.noise,
        ) {
            (true, None) => "sends nothing",
            (is_overdue, Some([first, last]))
                if is_overdue || last - first > NOISE_BEFORE_WARNING =>
            {
                "sends what cannot be read"
            }
            _ => return None,
        };
        (!std::mem::replace(&mut self.has_warned, true)).then_some(trouble)
    }
}

/// A glove that does not take its answers is still worth reading.
fn send(port: &mut dyn SerialPort, bytes: &[u8]) -> io::Result<()> {
    port.set_timeout(Duration::from_millis(5))?;
    port.write_all(bytes).or_else(|error| {
        if is_passing(&error) {
            Ok(())
        } else {
            Err(error)
        }
    })?;
    Ok(port.set_timeout(LONGEST_WAIT)?)
}

fn is_passing(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock
    )
}
