//! Judging a server's certificate as libpq does.
//!
//! rustls follows the rules of the web, which refuse what Postgres's manual tells its readers to make:
//! certificates of version 1, those that name their host only in the subject, and those that are
//! their own authority. Such a one is followed to its root here, and any other by rustls.

use std::net::IpAddr;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_parser::prelude::{
    ASN1Time, FromDer, GeneralName, ParsedExtension, X509Certificate, X509Version,
};

const LONGEST_CHAIN: u32 = 8;

#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` if any certificate will do.
    pub(super) roots: Option<Vec<CertificateDer<'static>>>,
    /// What the certificate must name.
    pub(super) host: Option<String>,
    pub(super) algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(roots) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let leaf = parse(end_entity)?;
        let time = ASN1Time::from_timestamp(now.as_secs().cast_signed());
        let time = time.map_err(|_| Error::FailedToGetCurrentTime)?;
        if alternative_names(&leaf).is_empty() || leaf.is_ca() || roots.contains(end_entity) {
            self.follow_to_root(&leaf, &parse_all(intermediates), &parse_all(roots), time)?;
        } else {
            let is_usable = |root: &&CertificateDer<'_>| {
                parse(root)
                    .is_ok_and(|it| it.validity().is_valid_at(time) && may_issue(&it, true, 0))
            };
            let mut anchors = RootCertStore::empty();
            anchors.add_parsable_certificates(roots.iter().filter(is_usable).cloned());
            let (leaf, algorithms) =
                (ParsedCertificate::try_from(end_entity)?, self.algorithms.all);
            verify_server_cert_signed_by_trust_anchor(
                &leaf,
                &anchors,
                intermediates,
                now,
                algorithms,
            )?;
        }
        match &self.host {
            Some(host) if !names_host(&leaf, host) => Err(CertificateError::NotValidForName.into()),
            _ => Ok(ServerCertVerified::assertion()),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = parse(certificate)?.tbs_certificate.subject_pki.subject_public_key;
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        (schemes.flat_map(|(_, algorithms)| *algorithms))
            .any(|it| it.verify_signature(&key.data, message, signed.signature()).is_ok())
            .then(HandshakeSignatureValid::assertion)
            .ok_or_else(unproven_key)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = parse(certificate)?.tbs_certificate.subject_pki.raw.into();
        verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
            .map_err(|_| unproven_key())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl Verifier {
    fn follow_to_root<'a>(
        &self,
        mut certificate: &'a X509Certificate<'a>,
        intermediates: &'a [X509Certificate<'a>],
        roots: &'a [X509Certificate<'a>],
        now: ASN1Time,
    ) -> Result<(), CertificateError> {
        for authorities_below in 0..LONGEST_CHAIN {
            check_terms(certificate, now)?;
            if roots.contains(certificate) {
                return Ok(());
            }
            let is_issuer = |issuer: &&X509Certificate<'_>| {
                issuer.validity().is_valid_at(now)
                    && may_issue(issuer, roots.contains(issuer), authorities_below)
                    && self.has_signed(issuer, certificate)
            };
            let issuer = roots.iter().chain(intermediates).find(is_issuer);
            certificate = issuer.ok_or(CertificateError::UnknownIssuer)?;
        }
        Err(CertificateError::UnknownIssuer)
    }

    fn has_signed(&self, issuer: &X509Certificate<'_>, issued: &X509Certificate<'_>) -> bool {
        let key = &issuer.public_key().subject_public_key.data;
        let (message, signature) = (issued.tbs_certificate.as_ref(), &issued.signature_value.data);
        issuer.subject().as_raw() == issued.issuer().as_raw()
            && (self.algorithms.all.iter())
                .any(|it| it.verify_signature(key, message, signature).is_ok())
    }
}

fn unproven_key() -> Error {
    Error::General("the server's key is too weak, or not that of its certificate".into())
}

fn parse<'a>(der: &'a CertificateDer<'_>) -> Result<X509Certificate<'a>, CertificateError> {
    X509Certificate::from_der(der).map(|(_, it)| it).map_err(|_| CertificateError::BadEncoding)
}

fn parse_all<'a>(ders: &'a [CertificateDer<'_>]) -> Vec<X509Certificate<'a>> {
    ders.iter().filter_map(|der| parse(der).ok()).collect()
}

/// Refuses a certificate that is out of date, not for servers, or limited in a way that is not checked here.
fn check_terms(certificate: &X509Certificate<'_>, now: ASN1Time) -> Result<(), CertificateError> {
    if !certificate.validity().is_valid_at(now) {
        return Err(CertificateError::Expired);
    }
    certificate.extensions().iter().try_for_each(|extension| match extension.parsed_extension() {
        ParsedExtension::ExtendedKeyUsage(usage) if !usage.server_auth => {
            Err(CertificateError::InvalidPurpose)
        }
        ParsedExtension::BasicConstraints(_)
        | ParsedExtension::KeyUsage(_)
        | ParsedExtension::ExtendedKeyUsage(_)
        | ParsedExtension::SubjectAlternativeName(_) => Ok(()),
        ParsedExtension::NameConstraints(_) | ParsedExtension::ParseError { .. } => {
            Err(CertificateError::UnhandledCriticalExtension)
        }
        _ if extension.critical => Err(CertificateError::UnhandledCriticalExtension),
        _ => Ok(()),
    })
}

fn may_issue(certificate: &X509Certificate<'_>, is_root: bool, authorities_below: u32) -> bool {
    let is_authority = match certificate.basic_constraints() {
        Ok(Some(limits)) => {
            let most_below = limits.value.path_len_constraint.unwrap_or(u32::MAX);
            limits.value.ca && authorities_below <= most_below
        }
        // Version 1 has no way to say so.
        _ => {
            is_root
                && certificate.version() == X509Version::V1
                && certificate.subject() == certificate.issuer()
        }
    };
    is_authority
        && certificate
            .key_usage()
            .is_ok_and(|usage| usage.is_none_or(|it| it.value.key_cert_sign()))
}

fn alternative_names<'a>(certificate: &'a X509Certificate<'a>) -> &'a [GeneralName<'a>] {
    let extension = certificate.subject_alternative_name().ok().flatten();
    extension.map_or(&[], |names| &names.value.general_names)
}

/// The subject's common name counts only if there is no alternative name of the host's kind.
fn names_host(certificate: &X509Certificate<'_>, host: &str) -> bool {
    let address = host.parse().ok().map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let fits = |name: &str| match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, hosts_domain))) => domain.eq_ignore_ascii_case(hosts_domain),
        _ => name.eq_ignore_ascii_case(host),
    };
    let mut has_its_kind = false;
    for name in alternative_names(certificate) {
        match *name {
            GeneralName::DNSName(name) if fits(name) => return true,
            GeneralName::IPAddress(octets) if address.as_deref() == Some(octets) => return true,
            GeneralName::DNSName(_) => has_its_kind |= address.is_none(),
            GeneralName::IPAddress(_) => has_its_kind |= address.is_some(),
            _ => {}
        }
    }
    let common_name = certificate.subject().iter_common_name().next();
    !has_its_kind && common_name.is_some_and(|name| name.as_str().is_ok_and(fits))
}
