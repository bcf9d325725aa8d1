//! The serial port. It has a thread of its own, because a glove waits for its answer and opening a port can be slow.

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
        let ((sender, news), is_wanted) = (mpsc::channel(), Arc::new(AtomicBool::new(true)));
        let link = Link {
            port: setup.port.clone(),
            protocol: setup.kind.protocol(),
            news: sender,
            is_wanted: is_wanted.clone(),
            is_connected: false,
            has_warned: false,
        };
        let thread = std::thread::Builder::new().name("glove".into());
        thread.spawn(|| link.run()).map_err(|cause| format!("the glove cannot be read: {cause}"))?;
        Ok(Self { description: format!("glove: {} on {}", setup.kind.name(), setup.port), news, is_wanted })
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
    port: String,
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
        let mut port = serialport::new(&self.port, self.protocol.baud()).timeout(LONGEST_WAIT).open()?;
        send(&mut *port, self.protocol.prompt())?;
        let (mut bytes, mut quiet_since) = ([0; 1024], Instant::now());
        while self.is_wanted.load(Relaxed) {
            let length = match port.read(&mut bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if is_passing(&error) => 0,
                read => read?,
            };
            let mut answer = Vec::new();
            for mut values in self.protocol.decode(&bytes[..length], &mut answer) {
                (self.is_connected, self.has_warned, quiet_since) = (true, false, Instant::now());
                values.push(("connected", 1.0));
                self.tell(News::Values(values));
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
        let (released, was_connected) = (self.protocol.disconnect(), std::mem::take(&mut self.is_connected));
        if !std::mem::replace(&mut self.has_warned, true) {
            let trouble = if was_connected { "was unplugged" } else { "cannot be opened" };
            self.tell(News::Warning(format!("the glove on {} {trouble} ({cause}); still trying", self.port)));
        }
        if was_connected {
            self.tell(News::Values(released.into_iter().chain(["connected"]).map(|name| (name, 0.0)).collect()));
        }
    }

    fn tell(&self, news: News) {
        // This fails only once the glove is no longer wanted.
        let _ = self.news.send(news);
    }
}

/// A glove that does not take its answers is still worth reading.
fn send(port: &mut dyn SerialPort, bytes: &[u8]) -> io::Result<()> {
    port.set_timeout(Duration::from_millis(5))?;
    port.write_all(bytes).or_else(|error| if is_passing(&error) { Ok(()) } else { Err(error) })?;
    Ok(port.set_timeout(LONGEST_WAIT)?)
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock)
}
