//! The one rule for who may call, which stands in front of gRPC and the page alike.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{StatusCode, Version, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use regret_proto::Token;

/// Open to all, because probes cannot send a token and it tells only whether we are up.
const HEALTH: &str = "/grpc.health.v1.Health/";

pub(crate) async fn guard(
    State(token): State<Option<Token>>,
    request: Request,
    next: Next,
) -> Response {
    let refusal = match &token {
        _ if request.uri().path().starts_with(HEALTH) => None,
        Some(token) => match offered_token(&request) {
            Some(offered) if token.matches(&offered) => None,
            Some(_) => Some("the token is wrong; set REGRET_TOKEN to the coordinator's"),
            None => Some("this coordinator needs a token; set REGRET_TOKEN"),
        },
        None if is_from_foreign_page(&request) => Some("without a token, use localhost"),
        None => None,
    };
    let Some(reason) = refusal else {
        return next.run(request).await;
    };
    let content_type = request.headers().get(header::CONTENT_TYPE);
    if content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc")) {
        return tonic::Status::unauthenticated(reason).into_http();
    }
    let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"regret\"")];
    (StatusCode::UNAUTHORIZED, challenge, reason).into_response()
}

/// Programs send `Bearer`. Browsers send `Basic`, with any user and the token as the password.
fn offered_token(request: &Request) -> Option<Vec<u8>> {
    let value = request.headers().get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, credentials) = value.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some(credentials.into());
    }
    let mut pair = BASE64_STANDARD.decode(credentials).ok()?;
    let colon = pair.iter().position(|&byte| byte == b':')?;
    Some(pair.split_off(colon + 1))
}

/// Any web site can point its own name at 127.0.0.1, and so reach a coordinator that trusts
/// loopback through the user's browser. Such a request is HTTP/1 and names that site as its host.
fn is_from_foreign_page(request: &Request) -> bool {
    let is_local = |authority: Authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    };
    let host = request.headers().get(header::HOST);
    request.version() < Version::HTTP_2
        && host.is_some_and(|host| !Authority::try_from(host.as_bytes()).is_ok_and(is_local))
}
