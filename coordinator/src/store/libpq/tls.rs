//! libpq's `ssl...` settings, as a configuration of rustls.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use sqlx::postgres::PgSslMode;

use super::Transport;
use super::certificates::Verifier;
use super::settings::Settings;

#[derive(Clone)]
pub(super) struct Tls {
    mode: PgSslMode,
    /// `None` for the system's.
    roots: Option<PathBuf>,
    /// Lists of revoked certificates, which need not exist.
    revocations: Vec<PathBuf>,
    /// The client's certificate, which need not exist, and its key.
    identity: Option<(PathBuf, PathBuf)>,
    versions: Vec<&'static SupportedProtocolVersion>,
    sends_host: bool,
}

impl Tls {
    pub(super) fn new(settings: &Settings) -> Result<Self, String> {
        let is = |key, value| settings.get(key).is_some_and(|it| it.eq_ignore_ascii_case(value));
        let mode = match settings.parse("sslmode", "a mode")? {
            // Anyone can get a certificate from the system's authorities, so only its name counts.
            _ if is("sslrootcert", "system") => PgSslMode::VerifyFull,
            mode => mode.unwrap_or(PgSslMode::Prefer),
        };
        let roots = settings.file("sslrootcert", ".postgresql/root.crt");
        let has_system_roots = match settings.get("sslrootcert") {
            Some(name) => name == "system",
            None => matches!(mode, PgSslMode::VerifyFull) && !roots.exists(),
        };
        let revocations = [settings.file("sslcrl", ".postgresql/root.crl")].into_iter();
        let identity = (
            settings.file("sslcert", ".postgresql/postgresql.crt"),
            settings.file("sslkey", ".postgresql/postgresql.key"),
        );
        let versions = [
            (!is("ssl_min_protocol_version", "TLSv1.3")).then_some(&TLS12),
            (!is("ssl_max_protocol_version", "TLSv1.2")).then_some(&TLS13),
        ];
        Ok(Self {
            mode,
            roots: (!has_system_roots).then_some(roots),
            revocations: revocations.chain(settings.get("sslcrldir").map(PathBuf::from)).collect(),
            identity: (!is("sslcertmode", "disable")).then_some(identity),
            versions: versions.into_iter().flatten().collect(),
            sends_host: !is("sslsni", "0"),
        })
    }

    pub(super) fn transports(&self) -> (Transport, Option<Transport>) {
        match self.mode {
            PgSslMode::Disable => (Transport::Plain, None),
            PgSslMode::Allow => (Transport::Plain, Some(Transport::Tls)),
            PgSslMode::Prefer => (Transport::Tls, Some(Transport::Plain)),
            PgSslMode::Require | PgSslMode::VerifyCa | PgSslMode::VerifyFull => {
                (Transport::Tls, None)
            }
        }
    }

    /// Reads the files anew, so that they can be renewed while a coordinator runs.
    pub(super) fn config(&self, host: &str) -> Result<ClientConfig> {
        #[expect(deprecated, reason = "gRPC uses ring too, and one provider is enough")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let verifier = Verifier {
            roots: self.roots()?,
            host: matches!(self.mode, PgSslMode::VerifyFull).then(|| host.to_owned()),
            algorithms: provider.signature_verification_algorithms,
        };
        let builder = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&self.versions)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match self.identity.as_ref().filter(|(chain, _)| is_there(chain)) {
            None => builder.with_no_client_auth(),
            Some((chain, key_file)) => {
                let key = PrivateKeyDer::from_pem_slice(&pem(key_file)?).ok();
                let key = key.and_then(|key| provider.key_provider.load_private_key(key).ok());
                let key = key.context("`sslkey` must be a PEM key that is not encrypted")?;
                // `with_client_auth_cert` would refuse a certificate of version 1.
                let identity = SingleCertAndKey::from(CertifiedKey::new(certificates(chain)?, key));
                builder.with_client_cert_resolver(Arc::new(identity))
            }
        };
        config.enable_sni = self.sends_host;
        Ok(config)
    }

    /// Roots that are there count in every mode. `None` if any certificate will do.
    fn roots(&self) -> Result<Option<Vec<CertificateDer<'static>>>> {
        let roots = match &self.roots {
            None => rustls_native_certs::load_native_certs().certs,
            Some(file) if is_there(file) => certificates(file)?,
            Some(file) if matches!(self.mode, PgSslMode::VerifyCa | PgSslMode::VerifyFull) => {
                bail!(
                    "the root certificate file {} does not exist; name one with `sslrootcert`, or \
                 give `sslrootcert=system`",
                    file.display()
                )
            }
            Some(_) => return Ok(None),
        };
        if let Some(list) = self.revocations.iter().find(|list| list.exists()) {
            bail!("lists of revoked certificates, such as {}, are not supported", list.display());
        }
        Ok(Some(roots))
    }
}

/// sqlx has always taken the PEM itself in place of a file's name.
fn inline(file: &Path) -> Option<&str> {
    file.to_str().filter(|text| text.trim_start().starts_with("-----BEGIN"))
}

fn is_there(file: &Path) -> bool {
    inline(file).is_some() || file.exists()
}

fn pem(file: &Path) -> Result<Vec<u8>> {
    let read = || std::fs::read(file).with_context(|| format!("cannot read {}", file.display()));
    inline(file).map_or_else(read, |text| Ok(text.into()))
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem(file)?).collect();
    let found = found.unwrap_or_default();
    ensure!(!found.is_empty(), "{} is not a PEM file of certificates", file.display());
    Ok(found)
}
