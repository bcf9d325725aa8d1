//! Setting up QUIC at both ends, and messages on its streams.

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

use crate::{Error, Hash, Identity, Invitation, hash};

/// A connection that is silent for this long has ended.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(8);

/// Why a connection was closed: its work is over; the other end is refused or at fault; or it may
/// connect again.
pub(crate) const DONE: VarInt = VarInt::from_u32(0);
const REFUSED: VarInt = VarInt::from_u32(1);
pub(crate) const TRY_AGAIN: VarInt = VarInt::from_u32(2);

pub(crate) const WRONG_CERTIFICATE: &str =
    "its certificate is not the one in the invitation. Ask its owner for a new invitation";

/// The files that one guest may be fetching at once.
pub(crate) const MOST_FETCHES: u32 = 64;

pub(crate) fn runtime() -> Result<Runtime, Error> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("net")
        .enable_all()
        .build();
    runtime.map_err(|error| Error(format!("the network cannot be started: {error}")))
}

fn transport(streams_in: u32) -> TransportConfig {
    let mut transport = TransportConfig::default();
    transport
        .max_idle_timeout(TIMEOUT.try_into().ok())
        .max_concurrent_bidi_streams(streams_in.into())
        .max_concurrent_uni_streams(0_u32.into());
    // Old motion is worth nothing, so little of it may wait.
    transport
        .datagram_send_buffer_size(8 << 10)
        .datagram_receive_buffer_size(Some(64 << 10));
    // Cubic takes every loss for congestion, and would bring files over a poor link at a crawl.
    transport.congestion_controller_factory(Arc::new(quinn::congestion::BbrConfig::default()));
    transport
}

pub(crate) fn listen(address: SocketAddr, identity: &Identity) -> Result<Endpoint, Error> {
    let key = PrivatePkcs8KeyDer::from(identity.key.clone()).into();
    let config = ServerConfig::with_single_cert(vec![identity.certificate.clone().into()], key);
    let mut config =
        config.map_err(|error| Error(format!("the identity cannot be used: {error}")))?;
    let mut transport = transport(MOST_FETCHES + 1);
    transport.receive_window((256_u32 << 10).into());
    config
        .transport_config(transport.into())
        .max_incoming(256)
        .incoming_buffer_size(64 << 10);
    Endpoint::server(config, address)
        .map_err(|error| Error(format!("cannot listen on {address}: {error}")))
}

/// Trusts one certificate, and no authority.
#[derive(Debug)]
struct Pin {
    fingerprint: Hash,
    algorithms: WebPkiSupportedAlgorithms,
    has_met_another: AtomicBool,
}

impl ServerCertVerifier for Pin {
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
        self.has_met_another.store(true, Relaxed);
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
    let failed =
        |cause: &dyn std::fmt::Display| Error(format!("cannot connect to {name}: {cause}"));
    let addresses = name.to_socket_addrs().map_err(|error| failed(&error))?;
    let address = addresses
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| failed(&"it has no address"))?;

    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but the other provider takes minutes to \
                  build"
    )]
    let provider = crypto::ring::default_provider();
    let fingerprint = invitation.fingerprint;
    let algorithms = provider.signature_verification_algorithms;
    let pin = Arc::new(Pin {
        fingerprint,
        algorithms,
        has_met_another: false.into(),
    });
    let tls = rustls::ClientConfig::builder_with_provider(provider.into())
        .with_protocol_versions(&[&rustls::version::TLS13]);
    let tls = tls
        .map_err(|error| failed(&error))?
        .dangerous()
        .with_custom_certificate_verifier(pin.clone());
    let tls =
        QuicClientConfig::try_from(tls.with_no_client_auth()).map_err(|error| failed(&error))?;
    let mut config = ClientConfig::new(Arc::new(tls));
    config.transport_config(transport(0).into());

    let own = match address.ip() {
        ip if ip.is_loopback() && ip.is_ipv4() => Ipv4Addr::LOCALHOST.into(),
        ip if ip.is_ipv4() => Ipv4Addr::UNSPECIFIED.into(),
        _ => std::net::IpAddr::from(Ipv6Addr::UNSPECIFIED),
    };
    let endpoint = Endpoint::client((own, 0).into()).map_err(|error| failed(&error))?;
    match endpoint
        .connect_with(config, address, "galpix")
        .map_err(|error| failed(&error))?
        .await
    {
        Ok(connection) => Ok((endpoint, connection)),
        Err(_) if pin.has_met_another.load(Relaxed) => Err(failed(&WRONG_CERTIFICATE)),
        Err(ConnectionError::TimedOut) => Err(failed(&"no server answers there")),
        Err(error) => Err(failed(&error)),
    }
}

/// A secret that both ends of this connection have, and those of no other.
pub(crate) fn challenge(connection: &Connection) -> Option<Hash> {
    let mut secret = Hash::default();
    connection
        .export_keying_material(&mut secret, b"galpix proof", b"")
        .ok()
        .map(|()| secret)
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
        return Some(Err(Error(format!(
            "a message is longer than {most_bytes} bytes"
        ))));
    }
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).await.ok()?;
    Some(Ok(bytes))
}

/// Ends a connection, and tells the other end why.
pub(crate) fn hang_up(connection: &Connection, reason: &Error) {
    connection.close(REFUSED, reason.0.as_bytes());
}

/// Gives the last words a moment to get out.
pub(crate) fn shut(runtime: &Runtime, endpoint: &Endpoint, reason: &str) {
    endpoint.close(DONE, reason.as_bytes());
    runtime.block_on(async {
        drop(tokio::time::timeout(Duration::from_millis(500), endpoint.wait_idle()).await)
    });
}
