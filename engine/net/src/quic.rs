//! QUIC endpoints for both ends, and length-prefixed messages on their streams.
//!
//! There is no certificate authority. The server's certificate is self-signed, and the client pins
//! it: it accepts only the one whose hash is in the invitation.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use quinn::crypto::rustls::QuicClientConfig;
use quinn::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use quinn::rustls::crypto::{self, WebPkiSupportedAlgorithms};
use quinn::rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use quinn::rustls::{self, DigitallySignedStruct, SignatureScheme};
use quinn::{
    ClientConfig, Connection, ConnectionError, Endpoint, RecvStream, ServerConfig, TransportConfig,
    VarInt,
};
use tokio::runtime::Runtime;

use crate::error::{ConnectFailure, Error, ErrorKind};
use crate::hash::{Hash, hash};
use crate::identity::Identity;
use crate::invitation::Invitation;

/// A connection that is silent for this long has ended.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(8);

/// Close code: the connection's work is over.
pub(crate) const DONE: VarInt = VarInt::from_u32(0);
/// Close code: the other end is refused, or has broken the protocol.
const REFUSED: VarInt = VarInt::from_u32(1);
/// Close code: the other end may reconnect.
pub(crate) const TRY_AGAIN: VarInt = VarInt::from_u32(2);

/// How many files one client may be downloading at once.
pub(crate) const MAX_FETCHES: u32 = 64;

/// Starts the network's thread.
pub(crate) fn runtime() -> Result<Runtime, Error> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("net")
        .enable_all()
        .build();
    runtime.map_err(|error| {
        ErrorKind::Runtime {
            detail: error.to_string(),
        }
        .into()
    })
}

/// The settings that both ends share. `streams_in` is how many streams the other end may have open.
fn transport(streams_in: u32) -> TransportConfig {
    let mut transport = TransportConfig::default();
    transport
        .max_idle_timeout(TIMEOUT.try_into().ok())
        .max_concurrent_bidi_streams(streams_in.into())
        .max_concurrent_uni_streams(0_u32.into());
    // Old motion is worthless, so the datagram queues are kept short.
    transport
        .datagram_send_buffer_size(8 << 10)
        .datagram_receive_buffer_size(Some(64 << 10));
    // BBR, because Cubic takes every loss for congestion, and would crawl on a lossy link.
    transport.congestion_controller_factory(Arc::new(quinn::congestion::BbrConfig::default()));
    transport
}

pub(crate) fn listen(address: SocketAddr, identity: &Identity) -> Result<Endpoint, Error> {
    let key = PrivatePkcs8KeyDer::from(identity.key.clone()).into();
    let config = ServerConfig::with_single_cert(vec![identity.certificate.clone().into()], key);
    let mut config = config.map_err(|error| ErrorKind::UnusableIdentity {
        detail: error.to_string(),
    })?;
    // One stream for messages, and the others for downloads.
    let mut transport = transport(MAX_FETCHES + 1);
    transport.receive_window((256_u32 << 10).into());
    config
        .transport_config(transport.into())
        .max_incoming(256)
        .incoming_buffer_size(64 << 10);
    Endpoint::server(config, address).map_err(|error| {
        ErrorKind::Listen {
            address,
            detail: error.to_string(),
        }
        .into()
    })
}

/// Trusts one certificate, and no authority.
#[derive(Debug)]
struct PinnedCertificate {
    fingerprint: Hash,
    algorithms: WebPkiSupportedAlgorithms,
    /// The server showed another certificate. The handshake's own error does not say so plainly.
    saw_wrong_certificate: AtomicBool,
}

impl ServerCertVerifier for PinnedCertificate {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if hash(own) == self.fingerprint {
            return Ok(ServerCertVerified::assertion());
        }
        self.saw_wrong_certificate.store(true, Relaxed);
        Err(rustls::CertificateError::ApplicationVerificationFailure.into())
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(rustls::PeerIncompatible::Tls13RequiredForQuic.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// Connects to the host of an invitation, and to no other.
pub async fn dial(invitation: &Invitation) -> Result<(Endpoint, Connection), Error> {
    let name = &invitation.address;
    let failed = |failure| {
        Error::from(ErrorKind::Connect {
            address: name.clone(),
            failure,
        })
    };
    let transport_failed = |error: &dyn std::fmt::Display| {
        failed(ConnectFailure::Transport {
            detail: error.to_string(),
        })
    };
    let addresses = name
        .to_socket_addrs()
        .map_err(|error| transport_failed(&error))?;
    // IPv4 is preferred.
    let address = addresses
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| failed(ConnectFailure::NoAddress))?;

    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but the other provider takes minutes to \
                  build"
    )]
    let provider = crypto::ring::default_provider();
    let fingerprint = invitation.fingerprint;
    let algorithms = provider.signature_verification_algorithms;
    let pin = Arc::new(PinnedCertificate {
        fingerprint,
        algorithms,
        saw_wrong_certificate: false.into(),
    });
    let tls = rustls::ClientConfig::builder_with_provider(provider.into())
        .with_protocol_versions(&[&rustls::version::TLS13]);
    let tls = tls
        .map_err(|error| transport_failed(&error))?
        .dangerous()
        .with_custom_certificate_verifier(pin.clone());
    let tls = QuicClientConfig::try_from(tls.with_no_client_auth())
        .map_err(|error| transport_failed(&error))?;
    let mut config = ClientConfig::new(Arc::new(tls));
    config.transport_config(transport(0).into());

    let own = match address.ip() {
        ip if ip.is_loopback() && ip.is_ipv4() => Ipv4Addr::LOCALHOST.into(),
        ip if ip.is_ipv4() => Ipv4Addr::UNSPECIFIED.into(),
        _ => std::net::IpAddr::from(Ipv6Addr::UNSPECIFIED),
    };
    let endpoint = Endpoint::client((own, 0).into()).map_err(|error| transport_failed(&error))?;
    match endpoint
        .connect_with(config, address, "galpix")
        .map_err(|error| transport_failed(&error))?
        .await
    {
        Ok(connection) => Ok((endpoint, connection)),
        Err(_) if pin.saw_wrong_certificate.load(Relaxed) => {
            Err(failed(ConnectFailure::WrongCertificate))
        }
        Err(ConnectionError::TimedOut) => Err(failed(ConnectFailure::TimedOut)),
        Err(error) => Err(transport_failed(&error)),
    }
}

/// The next message of a stream: its length in four bytes, and then itself. `None` once the stream
/// has ended.
pub(crate) async fn read_frame(
    stream: &mut RecvStream,
    most_bytes: usize,
) -> Option<Result<Vec<u8>, Error>> {
    let mut length = [0; 4];
    stream.read_exact(&mut length).await.ok()?;
    let length = u32::from_le_bytes(length) as usize;
    if length > most_bytes {
        return Some(Err(ErrorKind::MessageTooLong { most_bytes }.into()));
    }
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).await.ok()?;
    Some(Ok(bytes))
}

/// Ends a connection, and tells the other end why.
pub(crate) fn close_with_error(connection: &Connection, reason: &Error) {
    connection.close(REFUSED, reason.to_string().as_bytes());
}

/// Closes every connection of an endpoint, and waits up to half a second for the peers to hear why.
pub(crate) fn shut_down(runtime: &Runtime, endpoint: &Endpoint, reason: &str) {
    endpoint.close(DONE, reason.as_bytes());
    runtime.block_on(async {
        drop(tokio::time::timeout(Duration::from_millis(500), endpoint.wait_idle()).await)
    });
}
