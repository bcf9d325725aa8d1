//! A poor link between one client and a server.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Packets that would wait longer for their turn are lost.
const LONGEST_QUEUE: Duration = Duration::from_millis(200);

/// It delays and loses packets each way, for as long as it is kept.
pub(super) struct Relay {
    pub(super) invitation: String,
    is_cut: Arc<AtomicBool>,
}

impl Relay {
    /// With 100 ms of delay, and a loss of 5%.
    pub(super) fn to(invitation: &str, seed: u64) -> Self {
        Self::lossy(invitation, seed, 0.05)
    }

    pub(super) fn lossy(invitation: &str, seed: u64, loss: f32) -> Self {
        let delay = Duration::from_millis(100);
        Self::start(invitation, seed, delay, loss, f64::INFINITY)
    }

    pub(super) fn narrow(invitation: &str, bytes_a_second: f64) -> Self {
        Self::start(invitation, 0, Duration::ZERO, 0.0, bytes_a_second)
    }

    pub(super) fn cut(&self, is_cut: bool) {
        self.is_cut.store(is_cut, Relaxed);
    }

    fn start(invitation: &str, seed: u64, delay: Duration, loss: f32, bytes_a_second: f64) -> Self {
        let (server, rest) = invitation.split_once('/').unwrap();
        let server: SocketAddr = server.parse().unwrap();
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            invitation: format!("{}/{rest}", socket.local_addr().unwrap()),
            is_cut: Arc::default(),
        };
        let is_cut = Arc::downgrade(&relay.is_cut);
        socket
            .set_read_timeout(Some(Duration::from_millis(1)))
            .unwrap();
        std::thread::spawn(move || {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut client = server;
            let mut bytes = [0; 65536];
            let mut on_the_way: VecDeque<(Instant, SocketAddr, Vec<u8>)> = VecDeque::new();
            let mut free = Instant::now();
            while let Some(is_cut) = is_cut.upgrade().map(|is_cut| is_cut.load(Relaxed)) {
                let passes = |_: &_| {
                    random.f32() >= loss && !is_cut && free < Instant::now() + LONGEST_QUEUE
                };
                if let Some((length, from)) = socket.recv_from(&mut bytes).ok().filter(passes) {
                    client = if from == server { client } else { from };
                    free = free.max(Instant::now())
                        + Duration::from_secs_f64(length as f64 / bytes_a_second);
                    on_the_way.push_back((
                        free + delay,
                        if from == server { client } else { server },
                        bytes[..length].into(),
                    ));
                }
                while let Some((_, to, packet)) =
                    on_the_way.pop_front_if(|(due, ..)| *due <= Instant::now())
                {
                    let _ = socket.send_to(&packet, to);
                }
            }
        });
        relay
    }
}
