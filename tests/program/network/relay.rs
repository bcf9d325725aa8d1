//! A poor link between one client and a server.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

const DELAY: Duration = Duration::from_millis(100);
const LOSS: f32 = 0.05;

/// It delays and loses packets each way, for as long as it is kept.
pub(super) struct Relay {
    pub(super) invitation: String,
    _kept: Arc<()>,
}

impl Relay {
    pub(super) fn to(invitation: &str, seed: u64) -> Self {
        let (server, rest) = invitation.split_once('/').unwrap();
        let (server, socket): (SocketAddr, _) = (server.parse().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
        let relay = Self { invitation: format!("{}/{rest}", socket.local_addr().unwrap()), _kept: Arc::default() };
        let kept = Arc::downgrade(&relay._kept);
        socket.set_read_timeout(Some(Duration::from_millis(1))).unwrap();
        std::thread::spawn(move || {
            let (mut random, mut client, mut bytes) = (fastrand::Rng::with_seed(seed), server, [0; 65536]);
            let mut on_the_way: VecDeque<(Instant, SocketAddr, Vec<u8>)> = VecDeque::new();
            while kept.strong_count() > 0 {
                if let Some((length, from)) = socket.recv_from(&mut bytes).ok().filter(|_| random.f32() > LOSS) {
                    client = if from == server { client } else { from };
                    on_the_way.push_back((
                        Instant::now(),
                        if from == server { client } else { server },
                        bytes[..length].into(),
                    ));
                }
                while let Some((_, to, packet)) = on_the_way.pop_front_if(|(sent, ..)| sent.elapsed() >= DELAY) {
                    let _ = socket.send_to(&packet, to);
                }
            }
        });
        relay
    }
}
